//! Reading a vector file and running its cases, with no memory but the caller's.
//!
//! `docs/self-test.md` describes the format.

use core::marker::PhantomData;
use core::str::SplitWhitespace;

use super::{Argument, CONSTANTS, Case, Element, FUNCTIONS, Fault, Function, Kind};

const MAX_PARAMETERS: usize = 40;
const MAX_NAMED_ARRAYS: usize = 48;
const MESSAGE_LEN: usize = 240;

/// What is wrong, and the word concerned.
type Problem<'text> = (&'static str, &'text str);

/// Runs each case of the vector file `text` in `memory`, and shows it to `visit`.
pub fn for_each_case<'text>(
    text: &'text str,
    memory: &mut [f64],
    visit: &mut dyn FnMut(&Case<'text, '_>) -> Result<(), Fault<'text>>,
) -> Result<(), Fault<'text>> {
    let mut store = Store::new(memory);
    for block in blocks(text) {
        let mut words = block.split_whitespace();
        let (keyword, name) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let fault = |(problem, detail)| Fault { case: name, problem, detail };
        if keyword == "array" {
            let array = store.input(Element::Double, words).map_err(fault)?;
            store.keep(name, array).map_err(fault)?;
            continue;
        }
        let called = words.next().unwrap_or_default();
        let function =
            FUNCTIONS.iter().find(|function| keyword == "case" && function.name == called);
        let function = function.ok_or(("there is no function", called)).map_err(fault)?;
        let mut arguments = [Argument::number(0.0); MAX_PARAMETERS];
        let arguments = &mut arguments[..function.parameters.len()];
        let expected_status = store.prepare(function, block, arguments).map_err(fault)?;
        // SAFETY: every array has its own part of `memory`, and its length is its true one.
        let status = unsafe { (function.call)(arguments) };
        visit(&Case { name, function, arguments, status, expected_status, text: block })?;
        store.used = store.kept;
    }
    Ok(())
}

/// Each unindented line with the indented ones after it. Comments and blank lines are skipped.
fn blocks(mut text: &str) -> impl Iterator<Item = &str> {
    core::iter::from_fn(move || {
        let lines = text.split_inclusive('\n').enumerate();
        let len = lines
            .take_while(|&(index, line)| index == 0 || line.starts_with(' '))
            .map(|(_, line)| line.len());
        let block;
        (block, text) = text.split_at(len.sum());
        (!block.is_empty()).then_some(block)
    })
    .filter(|block| !block.starts_with('#') && !block.trim().is_empty())
}

/// The words after `keyword` on each of a block's lines that start with it.
fn lines<'text>(block: &'text str, keyword: &str) -> impl Iterator<Item = SplitWhitespace<'text>> {
    let lines = block.lines().map(str::split_whitespace);
    lines.filter_map(move |mut words| (words.next()? == keyword).then_some(words))
}

/// A decimal number, or the name of a constant.
fn number(word: &str) -> Result<f64, Problem<'_>> {
    let constant =
        || CONSTANTS.iter().find(|(name, _)| *name == word).map(|&(_, value)| value.into());
    word.parse().ok().or_else(constant).ok_or(("there is no number or constant", word))
}

/// A stack of arrays in the caller's memory: named ones below, those of the current case above.
struct Store<'text, 'memory> {
    start: *mut f64,
    len: usize,
    used: usize,
    kept: usize,
    named: [Option<(&'text str, Argument)>; MAX_NAMED_ARRAYS],
    memory: PhantomData<&'memory mut [f64]>,
}

impl<'text, 'memory> Store<'text, 'memory> {
    fn new(memory: &'memory mut [f64]) -> Self {
        let (start, len) = (memory.as_mut_ptr(), memory.len());
        Self { start, len, used: 0, kept: 0, named: [None; MAX_NAMED_ARRAYS], memory: PhantomData }
    }

    /// Fills in the arguments of a case, and returns the status that it expects.
    fn prepare(
        &mut self,
        function: &Function,
        block: &'text str,
        arguments: &mut [Argument],
    ) -> Result<i32, Problem<'text>> {
        let parameter = |words: &mut SplitWhitespace<'text>| {
            let name = words.next().unwrap_or_default();
            let position = function.position(name).ok_or(("there is no parameter", name))?;
            Ok::<_, Problem<'text>>((position, function.parameters[position]))
        };
        // Outputs that later cases use come first, so that they outlast the rest.
        for keyword in ["keep", "out"] {
            for mut words in lines(block, keyword) {
                let (position, (name, kind)) = parameter(&mut words)?;
                let Kind::Output(element) = kind else { return Err(("there is no output", name)) };
                arguments[position] =
                    self.zeroed(element, number(words.next().unwrap_or(name))? as usize)?;
                if keyword == "keep" {
                    let kept_as = words.next().filter(|_| element == Element::Double);
                    self.keep(
                        kept_as.ok_or(("no array of doubles is named for", name))?,
                        arguments[position],
                    )?;
                }
            }
        }
        for mut words in lines(block, "in") {
            let (position, (name, kind)) = parameter(&mut words)?;
            arguments[position] = match kind {
                Kind::Input(element) => self.input(element, words)?,
                Kind::Integer | Kind::Double => {
                    Argument::number(number(words.next().unwrap_or(name))?)
                }
                _ => return Err(("there is no input", name)),
            };
        }
        self.complete(function, arguments)?;
        let status = lines(block, "status").next().and_then(|mut words| words.next());
        Ok(status.map_or(Ok(0.0), number)? as i32)
    }

    /// Supplies the message, the single-number outputs and the length of every array.
    fn complete(
        &mut self,
        function: &Function,
        arguments: &mut [Argument],
    ) -> Result<(), Problem<'text>> {
        for (position, &(name, kind)) in function.parameters.iter().enumerate() {
            let has_length =
                (0..arguments.len()).any(|other| function.array_of_length(other) == Some(position));
            match kind {
                Kind::Output(element) if name == "message" => {
                    arguments[position] = self.zeroed(element, MESSAGE_LEN)?;
                }
                Kind::Output(element) if !has_length => {
                    arguments[position] = self.zeroed(element, 1)?
                }
                _ => {}
            }
        }
        for position in 0..arguments.len() {
            if let Some(array) = function.array_of_length(position) {
                arguments[position] = Argument::number(arguments[array].number);
            }
        }
        Ok(())
    }

    /// An array of `words`: numbers, constants and `$named` arrays; or, for bytes, one word.
    fn input(
        &mut self,
        element: Element,
        mut words: SplitWhitespace<'text>,
    ) -> Result<Argument, Problem<'text>> {
        if element == Element::Byte {
            let word = words.next().unwrap_or_default();
            let array = self.zeroed(element, word.len())?;
            // SAFETY: `zeroed` has just set aside that many bytes.
            unsafe { array.pointer.copy_from_nonoverlapping(word.as_ptr(), word.len()) };
            return Ok(array);
        }
        let mut len = 0;
        self.for_each_number(words.clone(), &mut |_| len += 1)?;
        let array = self.zeroed(element, len)?;
        let mut index = 0;
        self.for_each_number(words, &mut |value| {
            // SAFETY: `zeroed` has set aside an aligned element for each of these numbers.
            unsafe {
                match element {
                    Element::Integer => array.pointer.cast::<i32>().add(index).write(value as i32),
                    _ => array.pointer.cast::<f64>().add(index).write(value),
                }
            }
            index += 1;
        })?;
        Ok(array)
    }

    fn for_each_number(
        &self,
        words: SplitWhitespace<'text>,
        take: &mut dyn FnMut(f64),
    ) -> Result<(), Problem<'text>> {
        for word in words {
            let Some(name) = word.strip_prefix('$') else {
                take(number(word)?);
                continue;
            };
            let found = self.named.iter().flatten().find(|(own, _)| *own == name);
            let (_, array) = found.ok_or(("there is no array", word))?;
            // SAFETY: a named array holds doubles, and stays in `memory` to the end.
            let values =
                unsafe { core::slice::from_raw_parts(array.pointer.cast(), array.number as usize) };
            values.iter().copied().for_each(&mut *take);
        }
        Ok(())
    }

    fn zeroed(&mut self, element: Element, len: usize) -> Result<Argument, Problem<'text>> {
        let doubles = len.saturating_mul(element.size()).div_ceil(size_of::<f64>());
        if doubles > self.len - self.used {
            return Err(("its arrays do not fit in", "the workspace"));
        }
        // SAFETY: that many doubles remain in `memory`, and nothing else points to them.
        let pointer = unsafe {
            self.start.add(self.used).write_bytes(0, doubles);
            self.start.add(self.used)
        };
        self.used += doubles;
        Ok(Argument { pointer: pointer.cast(), number: len as f64 })
    }

    fn keep(&mut self, name: &'text str, array: Argument) -> Result<(), Problem<'text>> {
        let free = self.named.iter_mut().find(|slot| slot.is_none());
        *free.ok_or(("there are too many named arrays for", name))? = Some((name, array));
        self.kept = self.used;
        Ok(())
    }
}
