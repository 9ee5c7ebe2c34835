"""Every function and constant of makeham.h, as read from the header that ships beside the library.

Calls release the interpreter's lock, so threads run them side by side.
"""

import ctypes
import operator
import re
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]

_FOLDER = Path(__file__).parent
_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
_LIBRARY = ctypes.CDLL(str(_FOLDER / f"libmakeham{_SUFFIX}"))
_HEADER = (_FOLDER / "makeham.h").read_text(encoding="utf-8")
_ELEMENTS: dict[str, Any] = {"double": np.float64, "int32_t": np.int32, "char": np.uint8}

CONSTANTS: Mapping[str, int] = {
    name: int(value) for name, value in re.findall(r"#define (MKH_\w+) (\S+)", _HEADER)
}


class MakehamError(ValueError):
    """A call that failed. The text names the cause and the place; `status` is the C status."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, status)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[0])


@cache
def _parameters(function: str) -> dict[str, str]:
    """The C type of each parameter, in order."""
    found = re.search(
        rf"^int32_t {re.escape(function)}\((.*?)\);", _HEADER, re.MULTILINE | re.DOTALL
    )
    if found is None or "message" not in found[1] or "callback" in found[1]:
        raise TypeError(f"{function} is no function of makeham.h that Python can call")
    return {name: kind.strip() for kind, name in re.findall(r"([^,]*?)(\w+)(?:,|$)", found[1])}


def call(function: str, /, **arguments: Any) -> dict[str, Any]:
    """Calls a C function with arguments by name, and returns its single-number results by name.

    Lengths and the message are implied, and an array that is left out is empty. Give an array of
    results as a NumPy array, which is filled. A failure raises `MakehamError`.
    """
    parameters, message = _parameters(function), np.zeros(512, np.uint8)
    arguments["message"] = message
    arrays: dict[str, NDArray[Any]] = {}
    results: dict[str, NDArray[Any]] = {}
    values: list[Any] = []
    for name, kind in parameters.items():
        if kind.endswith("*"):
            if parameters.get(f"{name}_len") == "int32_t":
                array = arrays[f"{name}_len"] = _array(name, kind, arguments.pop(name, None))
            else:
                array = results[name] = np.zeros(1, _ELEMENTS[kind.split()[0]])
            values.append(ctypes.c_void_p(array.ctypes.data))
        elif name in arrays:
            values.append(_integer(name, arrays[name].size))
        elif name not in arguments:
            raise TypeError(f"{function} needs {name}")
        elif kind == "double":
            values.append(ctypes.c_double(arguments.pop(name)))
        else:
            values.append(_integer(name, arguments.pop(name)))
    if arguments:
        raise TypeError(f"{function} takes no {', '.join(arguments)}")
    for name, array in arrays.items():
        is_written = not parameters[name.removesuffix("_len")].startswith("const")
        others = (other for key, other in arrays.items() if key != name)
        if is_written and any(np.may_share_memory(array, other) for other in others):
            raise ValueError(f"{name.removesuffix('_len')} overlaps another argument")
    status = getattr(_LIBRARY, function)(*values)
    if status != CONSTANTS["MKH_OK"]:
        raise MakehamError(text_of(message), status)
    return {name: result.item() for name, result in results.items()}


def lengths(query: str, /, **arguments: Any) -> dict[str, Any]:
    """Calls a `*_workspace_len` query with those of `arguments` that it takes."""
    taken = {name: value for name, value in arguments.items() if name in _parameters(query)}
    return call(query, **taken)


def call_with_workspace(function: str, query: str = "", /, **arguments: Any) -> dict[str, Any]:
    """As `call`, with the workspace that `query` asks for; by default, the function's own."""
    needed = lengths(query or f"{function}_workspace_len", **arguments)
    return call(function, workspace=np.empty(needed["workspace_len"]), **arguments)


def selftest() -> int:
    """Checks the bits of every function, and returns the number of cases."""
    return int(call_with_workspace("mkh_selftest")["cases"])


def text_of(buffer: NDArray[np.uint8]) -> str:
    """The text that a function wrote."""
    return buffer.tobytes().partition(b"\0")[0].decode(errors="replace")


def doubles(values: Any) -> Doubles:
    """`values` as doubles. A masked cell becomes NaN, which marks a missing one."""
    if np.iscomplexobj(values):
        raise TypeError("the numbers must be real")
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    return np.asarray(values, np.float64)


def _array(name: str, kind: str, given: Any) -> NDArray[Any]:
    element = _ELEMENTS[kind.split()[-2]]
    if given is None:
        return np.empty(0, element)
    if not kind.startswith("const"):
        if not (isinstance(given, np.ndarray) and given.dtype == element and given.flags.carray):
            raise TypeError(f"{name} must be a writable C-ordered array of {element.__name__}")
        return given
    if isinstance(given, str):
        return np.frombuffer(given.encode(), element)
    numbers = doubles(given)
    with np.errstate(invalid="ignore"):
        array: NDArray[Any] = np.require(numbers, element, ["C", "A"])
    if element is not np.float64 and not np.array_equal(array, numbers):
        raise ValueError(f"{name} must hold whole numbers of at most 32 bits")
    return array


def _integer(name: str, value: Any) -> ctypes.c_int32:
    integer = ctypes.c_int32(operator.index(value))
    if integer.value != value:
        raise OverflowError(f"{name} is {value}, which does not fit 32 bits")
    return integer
