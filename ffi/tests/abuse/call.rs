//! A call whose arrays are separate allocations of exact size, so that Valgrind sees any overrun.

use std::alloc::{self, Layout};
use std::sync::LazyLock;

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
    /// So many elements, at an odd address.
    Misaligned(usize),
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
        self.results.iter().all(|(_, _, bytes)| *bytes == [UNWRITTEN].repeat(bytes.len()))
    }

    pub(crate) fn has_non_finite_result(&self) -> bool {
        let doubles = self.results.iter().filter(|(_, element, _)| *element == Element::Double);
        let mut all = doubles.flat_map(|(_, _, bytes)| bytes.as_chunks().0);
        all.any(|&bits| !f64::from_le_bytes(bits).is_finite())
    }
}

/// Every case of the self-test that succeeds.
pub(crate) static VALID_CALLS: LazyLock<Vec<Call>> = LazyLock::new(|| {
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
});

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

    /// The array called `name`, and its position.
    pub(crate) fn array(&self, name: &str) -> Option<(usize, &[f64])> {
        let position = self.function.position(name)?;
        let Value::Array(array) = &self.values[position] else { return None };
        Some((position, array))
    }

    /// The same call with room for what other settings or another model may need.
    pub(crate) fn with_room(&self) -> Self {
        let mut call = self.clone();
        for (position, &(name, kind)) in self.function.parameters.iter().enumerate() {
            if matches!((name, kind), ("workspace" | "model" | "new_model", Kind::Output(_))) {
                let len = if name == "workspace" { WORKSPACE_LEN } else { 4096 };
                call = call.with(position, Value::Array(vec![0.0; len]));
            }
        }
        call
    }

    pub(crate) fn run(&self) -> Outcome {
        let parameters = self.function.parameters.iter().zip(&self.values);
        let buffers: Vec<_> =
            parameters.map(|(&(name, kind), value)| Buffer::of(name, kind, value)).collect();
        let arguments: Vec<_> = (self.values.iter().zip(&buffers))
            .map(|(value, buffer)| match *value {
                Value::Number(number) => Argument::number(number),
                Value::Array(ref array) => {
                    Argument { pointer: buffer.start, number: array.len() as f64 }
                }
                Value::Misaligned(len) => {
                    Argument { pointer: buffer.start.wrapping_add(1), number: len as f64 }
                }
                Value::Null => Argument::number(0.0),
            })
            .collect();
        // SAFETY: no length is ever made longer than its array.
        let status = unsafe { (self.function.call)(&arguments) };

        let mut outcome = Outcome { status, message: String::new(), results: Vec::new() };
        for (&(name, kind), buffer) in self.function.parameters.iter().zip(&buffers) {
            match (name, kind) {
                ("message", _) => {
                    let text = buffer.bytes().split(|&byte| byte == 0).next().unwrap();
                    outcome.message = String::from_utf8_lossy(text).into_owned();
                }
                ("workspace", _) => {}
                (_, Kind::Output(element)) => {
                    outcome.results.push((name, element, buffer.bytes().to_vec()));
                }
                _ => {}
            }
        }
        outcome
    }
}

/// An allocation of exactly `len` bytes, aligned for a double.
struct Buffer {
    start: *mut u8,
    len: usize,
}

impl Buffer {
    fn of(name: &str, kind: Kind, value: &Value) -> Self {
        match (kind, value) {
            (_, Value::Misaligned(len)) => Self::new(&[UNWRITTEN].repeat(8 * len + 1)),
            (Kind::Output(element), Value::Array(array)) if name != "workspace" => {
                Self::new(&[UNWRITTEN].repeat(array.len() * element.size()))
            }
            (Kind::Input(Element::Byte), Value::Array(array)) => {
                Self::new(&array.iter().map(|&x| x as u8).collect::<Vec<_>>())
            }
            (Kind::Input(Element::Integer), Value::Array(array)) => {
                Self::new(&array.iter().map(|&x| x as i32).collect::<Vec<_>>())
            }
            (_, Value::Array(array)) => Self::new(array),
            _ => Self::new::<u8>(&[]),
        }
    }

    fn new<T: Copy>(numbers: &[T]) -> Self {
        let len = size_of_val(numbers);
        // SAFETY: the layout is never empty, and has room for the numbers.
        unsafe {
            let start = alloc::alloc(Self::layout(len));
            assert!(!start.is_null());
            start.copy_from_nonoverlapping(numbers.as_ptr().cast(), len);
            Self { start, len }
        }
    }

    fn layout(len: usize) -> Layout {
        Layout::from_size_align(len.max(1), align_of::<f64>()).unwrap()
    }

    fn bytes(&self) -> &[u8] {
        // SAFETY: `new` filled that many.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { alloc::dealloc(self.start, Self::layout(self.len)) }
    }
}
