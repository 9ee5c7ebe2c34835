//! From a caller's pointers and lengths to slices.
//!
//! Each `unsafe` function here rests on the contract in the crate's documentation.

use makeham::Error;

use super::Failure;

/// An array to read. The pointer of an empty one may be null.
pub(crate) unsafe fn input<'a, T>(
    name: &'static str,
    pointer: *const T,
    len: i32,
) -> Result<&'a [T], Failure> {
    Ok(match checked_len(name, pointer, len)? {
        0 => &[],
        len => core::slice::from_raw_parts(pointer, len),
    })
}

/// An array to write, or a workspace. The pointer of an empty one may be null.
pub(crate) unsafe fn output<'a, T>(
    name: &'static str,
    pointer: *mut T,
    len: i32,
) -> Result<&'a mut [T], Failure> {
    Ok(match checked_len(name, pointer, len)? {
        0 => &mut [],
        len => core::slice::from_raw_parts_mut(pointer, len),
    })
}

fn checked_len<T>(name: &'static str, pointer: *const T, len: i32) -> Result<usize, Failure> {
    let fits_in_memory = |len: &usize| *len <= isize::MAX as usize / size_of::<T>();
    match usize::try_from(len).ok().filter(fits_in_memory) {
        None => Err(Failure::NegativeLength(name)),
        Some(0) => Ok(0),
        Some(_) if pointer.is_null() => Err(Failure::Null(name)),
        Some(_) if !pointer.is_aligned() => Err(Failure::Misaligned(name)),
        Some(len) => Ok(len),
    }
}

/// One number to return. Make these first and set them last, so that a failure writes nothing.
pub(crate) struct Output<T>(*mut T);

impl<T> Output<T> {
    pub(crate) unsafe fn new(name: &'static str, pointer: *mut T) -> Result<Self, Failure> {
        if pointer.is_null() { Err(Failure::Null(name)) } else { Ok(Self(pointer)) }
    }

    fn write(self, value: T) {
        // SAFETY: `new` was promised a valid pointer. Old 32-bit hosts align doubles to 4 bytes.
        unsafe { self.0.write_unaligned(value) }
    }
}

impl Output<f64> {
    pub(crate) fn set(self, value: f64) {
        self.write(canonical(value));
    }
}

impl Output<i32> {
    pub(crate) fn set(self, value: i32) {
        self.write(value);
    }

    /// Sets a length. One that no `int32_t` holds is cut to the largest, and so fails when used.
    pub(crate) fn set_len(self, len: usize) {
        self.write(i32::try_from(len).unwrap_or(i32::MAX));
    }
}

/// Copies finished results to the start of the caller's array.
pub(crate) fn deliver(out: &mut [f64], values: &[f64]) {
    for (slot, &value) in out.iter_mut().zip(values) {
        *slot = canonical(value);
    }
}

/// Processors differ in the NaN that they make, so only this one crosses the ABI.
fn canonical(value: f64) -> f64 {
    if value.is_nan() { f64::from_bits(0x7ff8_0000_0000_0000) } else { value }
}

/// Refuses an array whose length is not the one that the other arguments imply.
pub(crate) fn check_length(name: &'static str, given: usize, needed: usize) -> Result<(), Failure> {
    if given == needed { Ok(()) } else { Err(Error::LengthMismatch { name, needed, given }.into()) }
}

/// Splits a workspace into `staged` doubles, where results wait until they are known to be good,
/// and `scratch` more for the core.
pub(crate) fn split_workspace(
    workspace: &mut [f64],
    staged: usize,
    scratch: usize,
) -> Result<(&mut [f64], &mut [f64]), Failure> {
    let (needed, given) = (staged.saturating_add(scratch), workspace.len());
    let used = workspace.get_mut(..needed).ok_or(Error::WorkspaceTooSmall { needed, given })?;
    let (staged, scratch) = used.split_at_mut(staged);
    staged.fill(0.0);
    Ok((staged, scratch))
}
