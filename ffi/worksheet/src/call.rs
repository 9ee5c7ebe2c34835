//! Calling the C ABI by the names of its parameters, with the memory that its queries ask for.

use makeham_ffi::selftest::{Argument, Element, FUNCTIONS, Function, Kind};
use makeham_ffi::{MKH_IMPROPER_CURVE, MKH_INFEASIBLE, MKH_NOT_CONVERGED, MKH_NOT_FINITE};
use makeham_ffi::{MKH_NOT_IDENTIFIED, MKH_OK, MKH_SINGULAR};

use crate::CellError;
use crate::failure::{Failure, Result, refuse};
use crate::settings::Pairs;

const MESSAGE_LEN: usize = 512;
/// The statuses of a calculation that failed on valid arguments.
const NUMERICAL: [i32; 6] = [
    MKH_NOT_CONVERGED,
    MKH_SINGULAR,
    MKH_NOT_IDENTIFIED,
    MKH_NOT_FINITE,
    MKH_IMPROPER_CURVE,
    MKH_INFEASIBLE,
];

#[derive(Clone, Copy)]
enum Input<'a> {
    Number(f64),
    Doubles(&'a [f64]),
    Integers(&'a [i32]),
}

/// Named inputs. One that a function takes and that is not here is 0 or empty.
#[derive(Clone, Default)]
pub(crate) struct Call<'a> {
    inputs: Vec<(&'static str, Input<'a>)>,
    output_lens: Vec<(&'static str, usize)>,
    settings: Option<&'a Pairs>,
}

impl<'a> Call<'a> {
    pub(crate) fn number(self, name: &'static str, number: impl Into<f64>) -> Self {
        self.with(name, Input::Number(number.into()))
    }

    pub(crate) fn array(self, name: &'static str, values: &'a [f64]) -> Self {
        self.with(name, Input::Doubles(values))
    }

    pub(crate) fn integers(self, name: &'static str, values: &'a [i32]) -> Self {
        self.with(name, Input::Integers(values))
    }

    pub(crate) fn settings(self, pairs: &'a Pairs) -> Self {
        Self { settings: Some(pairs), ..self }.array("settings", pairs.values())
    }

    /// Gives an output array a length. Otherwise it has the one that the query gives, or none.
    pub(crate) fn output(mut self, name: &'static str, len: usize) -> Self {
        self.output_lens.push((name, len));
        self
    }

    /// Calls the function, after the query for its workspace if it takes one.
    pub(crate) fn run(mut self, name: &str) -> Result<Outputs> {
        let Some(function) = find(name) else { refuse!("the library has no {name}") };
        debug_assert!(self.inputs.iter().all(|(input, _)| function.position(input).is_some()));
        if let Some(query) = function.position("workspace").and_then(|_| query_of(name)) {
            for (name, len) in self.invoke(query)?.0 {
                if let (Some(array), Buffer::Integers(len)) = (name.strip_suffix("_len"), len) {
                    self.output_lens.push((array, len[0] as usize));
                }
            }
        }
        self.invoke(function)
    }

    fn with(mut self, name: &'static str, input: Input<'a>) -> Self {
        self.inputs.push((name, input));
        self
    }

    fn invoke(&self, function: &Function) -> Result<Outputs> {
        let (mut arguments, mut outputs) = (Vec::<Argument>::new(), Outputs(Vec::new()));
        for (position, &(name, kind)) in function.parameters.iter().enumerate() {
            let input = self.inputs.iter().find(|(own, _)| *own == name).map(|&(_, input)| input);
            arguments.push(match (function.array_of_length(position), kind, input) {
                (Some(array), ..) => Argument::number(arguments[array].number),
                (_, Kind::Output(element), _) => {
                    let len = self.output_len(function, name);
                    outputs.push(name, Buffer::new(element, len)?)
                }
                (_, Kind::Integer | Kind::Double, Some(Input::Number(number))) => {
                    Argument::number(number)
                }
                (_, Kind::Input(Element::Double), Some(Input::Doubles(values))) => {
                    array(values.as_ptr(), values.len())
                }
                (_, Kind::Input(Element::Integer), Some(Input::Integers(values))) => {
                    array(values.as_ptr(), values.len())
                }
                (.., None) => Argument::number(0.0),
                _ => refuse!("{name} does not have the type that {} takes", function.name),
            });
        }
        // SAFETY: each pointer is null with length 0, or is to its own live array of the
        // parameter's type, whose length follows it.
        let status = unsafe { (function.call)(&arguments) };
        if status == MKH_OK {
            return Ok(outputs);
        }
        let error = if NUMERICAL.contains(&status) { CellError::NUMBER } else { CellError::VALUE };
        let reason = self.settings.unwrap_or(&Pairs::default()).explain(&outputs.text("message"));
        Err(Failure { error, reason })
    }

    fn output_len(&self, function: &Function, name: &str) -> usize {
        match self.output_lens.iter().find(|(own, _)| *own == name) {
            _ if name == "message" => MESSAGE_LEN,
            _ if function.position(&format!("{name}_len")).is_none() => 1,
            given => given.map_or(0, |&(_, len)| len),
        }
    }
}

pub(crate) fn find(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name == name)
}

/// A function's own query, or that of its group: `mkh_model_workspace_len` for `mkh_model_survival`.
fn query_of(name: &str) -> Option<&'static Function> {
    std::iter::successors(Some(name), |name| Some(name.rsplit_once('_')?.0))
        .find_map(|stem| find(&format!("{stem}_workspace_len")))
}

fn array<T>(pointer: *const T, len: usize) -> Argument {
    Argument { pointer: pointer.cast_mut().cast(), number: len as f64 }
}

enum Buffer {
    Doubles(Vec<f64>),
    Integers(Vec<i32>),
    Bytes(Vec<u8>),
}

impl Buffer {
    fn new(element: Element, len: usize) -> Result<Self> {
        Ok(match element {
            Element::Double => Self::Doubles(zeros(len)?),
            Element::Integer => Self::Integers(zeros(len)?),
            Element::Byte => Self::Bytes(zeros(len)?),
        })
    }
}

/// A failed allocation would otherwise end the host, and the user's unsaved work with it.
fn zeros<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    if values.try_reserve_exact(len).is_err() {
        let reason = format!("there is not enough memory for {len} numbers");
        return Err(Failure { error: CellError::NUMBER, reason });
    }
    values.resize(len, T::default());
    Ok(values)
}

/// What a function wrote. Asking for an output that it does not have is a bug, and panics.
pub(crate) struct Outputs(Vec<(&'static str, Buffer)>);

impl Outputs {
    pub(crate) fn array(&self, name: &str) -> &[f64] {
        let Some(Buffer::Doubles(values)) = self.get(name) else { panic!("no doubles {name}") };
        values
    }

    pub(crate) fn number(&self, name: &str) -> f64 {
        match self.get(name) {
            Some(Buffer::Integers(values)) => values[0].into(),
            _ => self.array(name)[0],
        }
    }

    pub(crate) fn text(&self, name: &str) -> String {
        let Some(Buffer::Bytes(bytes)) = self.get(name) else { panic!("no text {name}") };
        String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
    }

    fn get(&self, name: &str) -> Option<&Buffer> {
        self.0.iter().find(|(own, _)| *own == name).map(|(_, buffer)| buffer)
    }

    /// Keeps `buffer`, and returns the argument through which the function fills it.
    fn push(&mut self, name: &'static str, mut buffer: Buffer) -> Argument {
        let argument = match &mut buffer {
            Buffer::Doubles(values) => array(values.as_mut_ptr(), values.len()),
            Buffer::Integers(values) => array(values.as_mut_ptr(), values.len()),
            Buffer::Bytes(values) => array(values.as_mut_ptr(), values.len()),
        };
        self.0.push((name, buffer));
        argument
    }
}
