//! A worksheet function, and the frame around each call.

use std::panic::catch_unwind;

use crate::arguments::Arguments;
use crate::failure::{self, Failure, Result, refuse};
use crate::{Cell, FUNCTIONS, Range};

/// One argument of a [`Function`].
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Its name, as in the C ABI where that has one.
    pub name: &'static str,
    /// What to give, in at most 255 characters.
    pub help: &'static str,
    /// Whether it may be left out.
    pub is_optional: bool,
}

impl Parameter {
    /// The name, in brackets if the argument is optional.
    pub fn label(&self) -> String {
        if self.is_optional { format!("[{}]", self.name) } else { self.name.to_owned() }
    }
}

/// A worksheet function. Any may run on any number of threads at once.
#[derive(Debug)]
pub struct Function {
    /// Its name in a formula.
    pub name: &'static str,
    /// What it returns, in at most 255 characters.
    pub help: &'static str,
    /// Its arguments in order.
    pub parameters: &'static [Parameter],
    /// Whether its result can change while its arguments do not.
    pub is_volatile: bool,
    pub(crate) body: fn(Arguments<'_>) -> Result<Range>,
}

impl Function {
    /// The function of this name, in any case, with or without `MKH.`.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.trim().to_ascii_uppercase();
        FUNCTIONS
            .iter()
            .find(|own| own.name == name || own.name.strip_prefix("MKH.") == Some(&name))
    }

    /// The result, or else an error value whose reason `MKH.WHY` and `MKH.FAILURES` give.
    ///
    /// Arguments at the end may be left out.
    pub fn evaluate(&self, arguments: &[Range]) -> Range {
        self.attempt(arguments).unwrap_or_else(|failure| {
            failure::record(self.name, failure.reason);
            Cell::Error(failure.error).into()
        })
    }

    pub(crate) fn attempt(&self, ranges: &[Range]) -> Result<Range> {
        let most = self.parameters.len();
        if !ranges.iter().skip(most).flat_map(Range::cells).all(Cell::is_blank) {
            refuse!("{} takes at most {most} arguments", self.name);
        }
        let arguments = Arguments { parameters: self.parameters, ranges };
        for Parameter { name, .. } in self.parameters.iter().filter(|own| !own.is_optional) {
            if arguments.get(name).is_blank() {
                refuse!("{name} is blank or left out");
            }
        }
        catch_unwind(|| (self.body)(arguments)).unwrap_or_else(|_| {
            Err(Failure::new("a fault in makeham itself; please report this call"))
        })
    }
}
