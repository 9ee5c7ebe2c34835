"""Call the worksheet functions of the add-in's library, as Excel does, with Calc's values.

A value is `None`, a number, text, or a tuple of rows of those. Calc holds an error value as a NaN
whose low bits are its number.
"""

from __future__ import annotations

import ctypes
import math
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

# On Windows LibreOffice brings its own Python, which may be too old to evaluate these.
if TYPE_CHECKING:
    Cell = float | str | None
    Value = Cell | tuple[tuple[Cell, ...], ...]

NUMBER, TEXT, ERROR, ARRAY, EMPTY = 0x1, 0x2, 0x10, 0x40, 0x100
TYPE_BITS = 0xFFF
SIZE = 32
# XLOPER12 in a 64-bit process: 24 bytes for the value, then its type.
LAYOUTS = {
    NUMBER: struct.Struct("<d16xI4x"),
    TEXT: struct.Struct("<Q16xI4x"),
    ERROR: struct.Struct("<i20xI4x"),
    ARRAY: struct.Struct("<Qii8xI4x"),
    EMPTY: struct.Struct("<24xI4x"),
}
LONGEST_TEXT = 32_767
# Excel's and Calc's numbers for #DIV/0!, #VALUE!, #REF!, #NAME?, #NUM! and #N/A.
CALC_ERRORS = {7: 532, 15: 519, 23: 524, 29: 525, 36: 503, 42: 0x7FFF}
EXCEL_ERRORS = {calc: excel for excel, calc in CALC_ERRORS.items()}
EXCEL_VALUE_ERROR = 15
QUIET_NAN = 0x7FF8 << 48


class Library:
    """The add-in's library: the XLL on Windows, and the same code as a shared object on Linux."""

    def __init__(self, path: Path) -> None:
        self._library = ctypes.CDLL(str(path))

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        """Return the result of a function, such as `life_expectancy`, given all its arguments."""
        function = self._library["makeham_" + name]
        function.restype = ctypes.c_void_p
        memory = _Memory()
        result = function(*(ctypes.c_void_p(memory.hold(memory.pack(own))) for own in arguments))
        try:
            return _unpack(ctypes.string_at(result, SIZE))
        finally:
            self._library.xlAutoFree12(ctypes.c_void_p(result))


class _Memory:
    """Keeps the arguments of one call alive."""

    def __init__(self) -> None:
        self._blocks: list[ctypes.Array[ctypes.c_double]] = []

    def hold(self, data: bytes) -> int:
        """Return the address of a copy that is aligned for doubles."""
        block = (ctypes.c_double * (len(data) // 8 + 1))()
        ctypes.memmove(block, data, len(data))
        self._blocks.append(block)
        return ctypes.addressof(block)

    def pack(self, value: Value) -> bytes:
        if value is None:
            return LAYOUTS[EMPTY].pack(EMPTY)
        if isinstance(value, tuple):
            cells = self.hold(b"".join(self.pack(cell) for row in value for cell in row))
            return LAYOUTS[ARRAY].pack(cells, len(value), len(value[0]), ARRAY)
        if isinstance(value, str):
            units = value.encode("utf-16-le", "replace")[: 2 * LONGEST_TEXT]
            return LAYOUTS[TEXT].pack(self.hold(struct.pack("<H", len(units) // 2) + units), TEXT)
        if math.isnan(value):
            (error,) = struct.unpack("<H6x", struct.pack("<d", value))
            return LAYOUTS[ERROR].pack(EXCEL_ERRORS.get(error, EXCEL_VALUE_ERROR), ERROR)
        return LAYOUTS[NUMBER].pack(value, NUMBER)


def _type(data: bytes) -> int:
    return int(LAYOUTS[EMPTY].unpack(data)[0]) & TYPE_BITS


def _unpack(data: bytes) -> Value:
    if _type(data) != ARRAY:
        return _unpack_cell(data)
    address, rows, columns, _ = LAYOUTS[ARRAY].unpack(data)
    block = ctypes.string_at(address, rows * columns * SIZE)
    cells = [_unpack_cell(block[start : start + SIZE]) for start in range(0, len(block), SIZE)]
    return tuple(tuple(cells[start : start + columns]) for start in range(0, len(cells), columns))


def _unpack_cell(data: bytes) -> Cell:
    kind = _type(data)
    value = LAYOUTS[kind].unpack(data)[0]
    if kind == TEXT:
        count = ctypes.c_uint16.from_address(value).value
        return ctypes.string_at(value + 2, 2 * count).decode("utf-16-le", "replace")
    if kind == ERROR:
        (value,) = struct.unpack("<d", struct.pack("<Q", QUIET_NAN | CALC_ERRORS[value]))
    return float(value)
