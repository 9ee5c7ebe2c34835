//! The C functions as data, so that they can be called by name. `build.rs` writes the table.

/// What an array holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// `double`
    Double,
    /// `int32_t`
    Integer,
    /// `char`
    Byte,
}

impl Element {
    /// Bytes in one element.
    pub const fn size(self) -> usize {
        match self {
            Self::Double => 8,
            Self::Integer => 4,
            Self::Byte => 1,
        }
    }
}

/// The type of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An `int32_t` by value.
    Integer,
    /// A `double` by value.
    Double,
    /// An array that is read.
    Input(Element),
    /// An array or a number that is written.
    Output(Element),
    /// A function of the caller's; the self-test passes its own.
    Callback,
}

/// The value of a parameter: a number, or a pointer with the `number` of its elements.
#[derive(Clone, Copy, Debug)]
pub struct Argument {
    /// The first element; null for a number.
    pub pointer: *mut u8,
    /// The number, or the count of elements.
    pub number: f64,
}

impl Argument {
    /// A number passed by value.
    pub const fn number(number: f64) -> Self {
        Self { pointer: core::ptr::null_mut(), number }
    }
}

/// One C function.
#[derive(Debug)]
pub struct Function {
    /// Its name.
    pub name: &'static str,
    /// Its parameters in order.
    pub parameters: &'static [(&'static str, Kind)],
    /// Calls it with an argument for each parameter, which must keep the crate's contract.
    pub call: unsafe fn(&[Argument]) -> i32,
}

impl Function {
    /// Where the parameter called `name` stands.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|(own, _)| *own == name)
    }

    /// Where the array stands whose length is the parameter at `position`.
    pub fn array_of_length(&self, position: usize) -> Option<usize> {
        let (name, kind) = self.parameters[position];
        self.position(name.strip_suffix("_len").filter(|_| kind == Kind::Integer)?)
    }
}

include!(concat!(env!("OUT_DIR"), "/table.rs"));
