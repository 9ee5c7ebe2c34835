//! `XLOPER12`, the value that Excel passes and receives.

use std::{ptr, slice};

use makeham_worksheet::{Cell, CellError, Range};

const NUMBER: u32 = 0x1;
const TEXT: u32 = 0x2;
const LOGICAL: u32 = 0x4;
const ERROR: u32 = 0x10;
const ARRAY: u32 = 0x40;
const MISSING: u32 = 0x80;
const EMPTY: u32 = 0x100;
const INTEGER: u32 = 0x800;
/// The bits above these say who frees the value.
const TYPE_BITS: u32 = 0xfff;
/// Asks Excel to hand the value back to `xlAutoFree12`.
const ADD_IN_FREES: u32 = 0x4000;
/// The UTF-16 units that a cell can hold.
const LONGEST_TEXT: usize = 32_767;

/// A value of any type. Dropping it frees nothing.
#[repr(C)]
pub(crate) struct Xloper {
    value: Value,
    kind: u32,
}

const _: () = assert!(size_of::<Xloper>() == 32 && std::mem::offset_of!(Xloper, kind) == 24);

#[repr(C)]
union Value {
    number: f64,
    /// The first unit is the count of the others. There is no NUL.
    text: *mut u16,
    /// Also a logical value, or the number of an error.
    integer: i32,
    array: Array,
    /// References, which we never take, make the union this long at both widths.
    _longest: [u8; 24],
}

/// Cells, row by row.
#[repr(C)]
#[derive(Clone, Copy)]
struct Array {
    cells: *mut Xloper,
    rows: i32,
    columns: i32,
}

impl Xloper {
    pub(crate) const MISSING: Self = Self { value: Value { integer: 0 }, kind: MISSING };

    pub(crate) fn is_number(&self) -> bool {
        self.kind & TYPE_BITS == NUMBER
    }

    /// A copy of the value; `None` if there is no memory for one, as for a vast range at 32 bits.
    ///
    /// # Safety
    ///
    /// The value is of the type that it states, and its pointers are valid.
    pub(crate) unsafe fn to_range(&self) -> Option<Range> {
        // SAFETY: as the caller promises.
        unsafe {
            if self.kind & TYPE_BITS != ARRAY {
                return Some(self.to_cell().into());
            }
            let Array { cells, rows, columns } = self.value.array;
            let (rows, columns) = (usize::try_from(rows).ok()?, usize::try_from(columns).ok()?);
            let (len, mut copies) = (rows.checked_mul(columns)?, Vec::new());
            copies.try_reserve_exact(len).ok()?;
            copies.extend((0..len).map(|index| (*cells.add(index)).to_cell()));
            Some(Range::new(columns, copies))
        }
    }

    unsafe fn to_cell(&self) -> Cell {
        // SAFETY: each arm reads the member that the type names.
        unsafe {
            match self.kind & TYPE_BITS {
                NUMBER => self.value.number.into(),
                INTEGER => f64::from(self.value.integer).into(),
                TEXT => {
                    let units = self.value.text;
                    String::from_utf16_lossy(slice::from_raw_parts(units.add(1), (*units).into()))
                        .into()
                }
                LOGICAL => Cell::Logical(self.value.integer != 0),
                ERROR => Cell::Error(CellError(self.value.integer)),
                MISSING | EMPTY => Cell::Blank,
                _ => Cell::Error(CellError::VALUE),
            }
        }
    }

    /// A result on the heap, so that threads share nothing. Excel hands it back to be freed.
    pub(crate) fn returned(range: &Range) -> *mut Self {
        let mut result = match range.cells() {
            [cell] => Self::owning(cell),
            cells => {
                let cells =
                    Box::into_raw(cells.iter().map(Self::owning).collect::<Box<[_]>>()).cast();
                let array =
                    Array { cells, rows: range.rows() as i32, columns: range.columns() as i32 };
                Self { value: Value { array }, kind: ARRAY }
            }
        };
        result.kind |= ADD_IN_FREES;
        Box::into_raw(Box::new(result))
    }

    fn owning(cell: &Cell) -> Self {
        let (value, kind) = match *cell {
            // Excel would show an empty value as 0.
            Cell::Blank => return Self::owning(&"".into()),
            Cell::Number(number) => (Value { number }, NUMBER),
            Cell::Logical(is_true) => (Value { integer: is_true.into() }, LOGICAL),
            Cell::Error(CellError(integer)) => (Value { integer }, ERROR),
            Cell::Text(ref text) => (Value { text: Box::into_raw(counted(text)).cast() }, TEXT),
        };
        Self { value, kind }
    }

    /// A view on [`counted`] text.
    pub(crate) fn text(units: &mut [u16]) -> Self {
        Self { value: Value { text: units.as_mut_ptr() }, kind: TEXT }
    }

    pub(crate) fn number(number: f64) -> Self {
        Self::owning(&number.into())
    }

    /// # Safety
    ///
    /// `result` is null, or came from [`returned`](Self::returned) and is not used again.
    pub(crate) unsafe fn free(result: *mut Self) {
        if result.is_null() {
            return;
        }
        // SAFETY: rebuilds each box that `returned` made, with the length that it had.
        unsafe {
            let result = Box::from_raw(result);
            if result.kind & TYPE_BITS == ARRAY {
                let Array { cells, rows, columns } = result.value.array;
                let cells = ptr::slice_from_raw_parts_mut(cells, rows as usize * columns as usize);
                Box::from_raw(cells).iter().for_each(|cell| cell.free_text());
            }
            result.free_text();
        }
    }

    unsafe fn free_text(&self) {
        if self.kind & TYPE_BITS == TEXT {
            // SAFETY: `owning` boxed the count and that many units.
            unsafe {
                let len = usize::from(*self.value.text) + 1;
                drop(Box::from_raw(ptr::slice_from_raw_parts_mut(self.value.text, len)));
            }
        }
    }
}

/// UTF-16 after its count.
pub(crate) fn counted(text: &str) -> Box<[u16]> {
    let mut units: Box<[u16]> =
        [0].into_iter().chain(text.encode_utf16().take(LONGEST_TEXT)).collect();
    units[0] = (units.len() - 1) as u16;
    units
}
