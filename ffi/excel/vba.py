"""Write the VBA module: `template.bas` with the constants and functions of `makeham.h`."""

import argparse
import re
import textwrap
from pathlib import Path

HERE = Path(__file__).parent
HEADER = HERE.parents[1] / "include" / "makeham.h"
LIBRARY = "makeham64.xll"

# The prefixes keep a parameter such as `step` or `name` from being a word of the language.
PARAMETERS = {
    "int32_t ": "ByVal in{} As Long",
    "double ": "ByVal in{} As Double",
    "const int32_t *": "ByRef in{} As Long",
    "const double *": "ByRef in{} As Double",
    "const char *": "ByVal in{} As String",
    "int32_t *": "ByRef out{} As Long",
    "double *": "ByRef out{} As Double",
    "char *": "ByVal out{} As String",
}


def pascal_case(name: str) -> str:
    """Return `first_age` as `FirstAge`."""
    return "".join(word.capitalize() for word in name.split("_"))


def declaration(name: str, c_parameters: str) -> str:
    """Return the `Declare` of the C function `mkh_NAME`.

    VBA ignores case, so under its own name `mkh_calendar_filter` would clash with a constant.
    """
    parameters = [
        # No line may break within a parameter.
        PARAMETERS[c_type].format(pascal_case(parameter)).replace(" ", "~")
        for c_type, parameter in re.findall(r"\s*([^,]+[ *])(\w+)", c_parameters)
    ]
    head = f'Public Declare PtrSafe Function mkh{pascal_case(name)} Lib "{LIBRARY}"'
    tail = f'Alias~"mkh_{name}" ({", ".join(parameters)})~As~Long'
    lines = [head, *("    " + line for line in textwrap.wrap(tail, 94))]
    return " _\n".join(lines).replace("~", " ")


def module() -> str:
    """Return the text of the module."""
    header = re.sub(r"/\*.*?\*/", "", HEADER.read_text(encoding="utf-8"), flags=re.DOTALL)
    constants = [
        f"Public Const {name} As Long = {int(value)}"
        for name, value in re.findall(r"^#define (MKH_\w+) (.+)", header, re.MULTILINE)
    ]
    declarations = [
        declaration(name, parameters)
        for name, parameters in re.findall(
            r"^int32_t mkh_(\w+)\((.*?)\);", header, re.MULTILINE | re.DOTALL
        )
        if "callback" not in parameters
    ]
    template = (HERE / "template.bas").read_text(encoding="ascii")
    template = template.replace("'@constants", "\n".join(constants))
    return template.replace("'@declarations", "\n".join(declarations))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the .bas file to write")
    # The VBA editor imports only files with Windows line ends.
    parser.parse_args().output.write_text(module(), encoding="ascii", newline="\r\n")
