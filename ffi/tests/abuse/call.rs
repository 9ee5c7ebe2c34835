//! A call whose arrays are separate allocations of exact size, so that Valgrind sees any overrun.

use makeham_ffi::selftest::{
    Argument, Element, Function, Kind, VECTORS, WORKSPACE_LEN, for_each_case,
};

/// Every byte of an output before a call. As a double it is finite.
const UNWRITTEN: u8 = 0x5a;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    /// Elements of any type, as numbers. Only the length of an output matters.
    Array(Vec<f64>),
    Null,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) name: String,
    pub(crate) function: &'static Function,
    pub(crate) values: Vec<Value>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) status: i32,
    pub(crate) message: String,
    /// The name, type and bytes of each output.
    pub(crate) results: Vec<(&'static str, Element, Vec<u8>)>,
}

impl Outcome {
    pub(crate) fn wrote_nothing(&self) -> bool {
        self.results.iter().all(|(_, _, bytes)| bytes.iter().all(|&byte| byte == UNWRITTEN))
    }

    pub(crate) fn has_non_finite_result(&self) -> bool {
        let doubles = self.results.iter().filter(|(_, element, _)| *element == Element::Double);
        doubles
            .flat_map(|(_, element, bytes)| numbers(*element, bytes))
            .any(|number| !number.is_finite())
    }
}

/// Every case of the self-test that succeeds.
pub(crate) fn valid_calls() -> Vec<Call> {
    let mut calls = Vec::new();
    for (_, text) in VECTORS {
        for_each_case(text, &mut vec![0.0; WORKSPACE_LEN], &mut |case| {
            let values = case.function.parameters.iter().enumerate().map(
                |(position, (_, kind))| match *kind {
                    Kind::Input(element) | Kind::Output(element) => {
                        Value::Array(numbers(element, case.bytes(position)))
                    }
                    _ => Value::Number(case.arguments[position].number),
                },
            );
            let call = Call {
                name: case.name.to_owned(),
                function: case.function,
                values: values.collect(),
            };
            calls.extend((case.status == 0).then_some(call));
            Ok(())
        })
        .unwrap();
    }
    calls
}

fn numbers(element: Element, bytes: &[u8]) -> Vec<f64> {
    let number = |bytes: &[u8]| match element {
        Element::Double => f64::from_le_bytes(bytes.try_into().unwrap()),
        Element::Integer => i32::from_le_bytes(bytes.try_into().unwrap()).into(),
        Element::Byte => bytes[0].into(),
    };
    bytes.chunks(element.size()).map(number).collect()
}

impl Call {
    /// Where the length of the array at `position` stands.
    pub(crate) fn length_of(&self, position: usize) -> Option<usize> {
        (0..self.values.len()).find(|&other| self.function.array_of_length(other) == Some(position))
    }

    /// The same call with another value at `position`. An array takes its length along.
    pub(crate) fn with(&self, position: usize, value: Value) -> Self {
        let mut call = self.clone();
        if let (Value::Array(array), Some(length)) = (&value, self.length_of(position)) {
            call.values[length] = Value::Number(array.len() as f64);
        }
        call.values[position] = value;
        call
    }

    pub(crate) fn run(&self) -> Outcome {
        let parameters = || self.function.parameters.iter().zip(&self.values);
        let mut buffers: Vec<_> =
            parameters().map(|(&(name, kind), value)| Buffer::new(name, kind, value)).collect();
        let arguments: Vec<_> = (self.values.iter().zip(&mut buffers))
            .map(|(value, buffer)| match value {
                Value::Number(number) => Argument::number(*number),
                Value::Array(array) => Argument {
                    pointer: buffer.words.as_mut_ptr().cast(),
                    number: array.len() as f64,
                },
                Value::Null => Argument::number(0.0),
            })
            .collect();
        // SAFETY: no length is ever made longer than its array.
        let status = unsafe { (self.function.call)(&arguments) };

        let mut outcome = Outcome { status, message: String::new(), results: Vec::new() };
        for (&(name, kind), buffer) in self.function.parameters.iter().zip(&buffers) {
            match (name, kind) {
                ("message", _) => {
                    outcome.message =
                        buffer.bytes().take_while(|&byte| byte != 0).map(char::from).collect()
                }
                ("workspace", _) => {}
                (_, Kind::Output(element)) => {
                    outcome.results.push((name, element, buffer.bytes().collect()))
                }
                _ => {}
            }
        }
        outcome
    }
}

/// Bytes aligned for a double.
struct Buffer {
    words: Box<[u64]>,
    len: usize,
}

impl Buffer {
    fn new(name: &str, kind: Kind, value: &Value) -> Self {
        let mut bytes: Vec<u8> = match (kind, value) {
            (Kind::Output(element), Value::Array(array)) if name != "workspace" => {
                vec![UNWRITTEN; array.len() * element.size()]
            }
            (Kind::Input(Element::Byte), Value::Array(array)) => {
                array.iter().map(|&x| x as u8).collect()
            }
            (Kind::Input(Element::Integer), Value::Array(array)) => {
                array.iter().flat_map(|&x| (x as i32).to_le_bytes()).collect()
            }
            (_, Value::Array(array)) => array.iter().flat_map(|x| x.to_le_bytes()).collect(),
            _ => Vec::new(),
        };
        let len = bytes.len();
        bytes.resize(len.next_multiple_of(8), 0);
        Self {
            words: bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect(),
            len,
        }
    }

    fn bytes(&self) -> impl Iterator<Item = u8> {
        self.words.iter().flat_map(|word| word.to_le_bytes()).take(self.len)
    }
}
