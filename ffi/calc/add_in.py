"""The UNO component that Calc loads. `package.py` writes the interface that it implements."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path

import unohelper
from makeham_cells import Library
from org.makeham import XWorksheet

# Calc saves a function as SERVICE.METHOD, so with this name a workbook holds Excel's names.
SERVICE = "MKH"
LIBRARY = "makeham64.xll" if sys.platform == "win32" else "libmakeham_worksheet.so"


class Worksheet(unohelper.Base, XWorksheet):  # type: ignore[misc]
    """Passes each method of the interface, `ANNUITY` say, to the library."""

    def __init__(self, _context: object) -> None:
        self._library = Library(Path(__file__).with_name(LIBRARY))

    def __getattr__(self, method: str) -> Callable[..., object]:
        if not method.isupper():
            raise AttributeError(method)
        return lambda *arguments: as_rows(self._library.call(method.lower(), arguments))


def as_rows(result: object) -> object:
    """Return rows even for one cell: Python can give Calc a range only by its declared type."""
    return result if isinstance(result, tuple) else ((result,),)


# LibreOffice looks for this name.
g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Worksheet, SERVICE, (SERVICE,))
