"""Write the Calc extension. Its interface and help come from the library's own `MKH.HELP`."""

import argparse
import tomllib
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax.saxutils import escape

from makeham_cells import Library

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
MEDIA_TYPES = {
    "XWorksheet.idl": "uno-typelibrary;type=RDB",
    "CalcAddIns.xcu": "configuration-data",
    "add_in.py": "uno-component;type=Python",
}


@dataclass
class Function:
    """A worksheet function, with the help of each argument."""

    name: str
    help: str
    arguments: dict[str, str] = field(default_factory=dict)

    @property
    def method(self) -> str:
        """Its name in the interface of the service `MKH`."""
        return self.name.removeprefix("MKH.")


def camel_case(name: str) -> str:
    """Return a name that UNO accepts: `first_age` is `firstAge`."""
    first, *rest = name.split("_")
    return first + "".join(word.capitalize() for word in rest)


def list_functions(library: Path) -> list[Function]:
    """Ask the library for its functions."""
    rows = Library(library.resolve()).call("help", [None])
    if not isinstance(rows, tuple):
        raise TypeError(f"{library} does not list its functions")
    functions = []
    for name, label, words in rows:
        if not label:
            functions.append(Function(str(name), str(words)))
        else:
            functions[-1].arguments[str(label).strip("[]")] = str(words)
    return functions


def interface(functions: list[Function]) -> str:
    """Return the IDL. An argument of type `any` takes a value or a range, and may be left out."""
    methods = ""
    for function in functions:
        arguments = ", ".join(f"[in] any {camel_case(name)}" for name in function.arguments)
        methods += f"    sequence< sequence<any> > {function.method}({arguments});\n"
    return f"module org {{ module makeham {{ interface XWorksheet {{\n{methods}}}; }}; }};\n"


def configuration(functions: list[Function]) -> str:
    """Return the names and help that Calc shows."""

    def node(name: str, contents: str, **properties: str) -> str:
        values = "".join(
            f'<prop oor:name="{key}"><value xml:lang="en-US">{escape(value)}</value></prop>'
            for key, value in properties.items()
        )
        return f'<node oor:name="{name}" oor:op="replace">{values}{contents}</node>\n'

    nodes = ""
    for function in functions:
        arguments = "".join(
            node(camel_case(name), "", DisplayName=name, Description=words)
            for name, words in function.arguments.items()
        )
        nodes += node(
            function.method,
            '<prop oor:name="Category"><value>Add-In</value></prop>'
            f'<node oor:name="Parameters">{arguments}</node>',
            DisplayName=function.name,
            Description=function.help,
            # The name in an .xls file.
            CompatibilityName=function.name,
        )
    service = node("MKH", f'<node oor:name="AddInFunctions">{nodes}</node>')
    return (
        f'{XML}<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" '
        'oor:name="CalcAddIns" oor:package="org.openoffice.Office">'
        f'<node oor:name="AddInInfo">{service}</node></oor:component-data>\n'
    )


def manifest() -> str:
    """Return the list of what LibreOffice must register."""
    entries = "".join(
        f'<m:file-entry m:media-type="application/vnd.sun.star.{kind}" m:full-path="{path}"/>\n'
        for path, kind in MEDIA_TYPES.items()
    )
    return (
        f'{XML}<m:manifest xmlns:m="http://openoffice.org/2001/manifest">\n{entries}</m:manifest>\n'
    )


def description(platforms: str) -> str:
    """Return what the Extension Manager shows and checks."""
    cargo = tomllib.loads((ROOT / "Cargo.toml").read_text(encoding="utf-8"))
    return (
        f'{XML}<description xmlns="http://openoffice.org/extensions/description/2006">\n'
        '<identifier value="org.makeham"/>\n'
        f'<version value="{cargo["workspace"]["package"]["version"]}"/>\n'
        f'<platform value="{platforms}"/>\n'
        '<display-name><name lang="en">makeham</name></display-name>\n</description>\n'
    )


def main() -> None:
    """Write the extension."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the .oxt file to write")
    parser.add_argument("linux", type=Path, help="makeham-excel as a shared object for x86-64")
    parser.add_argument("windows", type=Path, nargs="?", help="the 64-bit XLL")
    given = parser.parse_args()
    functions = list_functions(given.linux)
    with zipfile.ZipFile(given.output, "w", zipfile.ZIP_DEFLATED) as extension:
        extension.writestr("META-INF/manifest.xml", manifest())
        platforms = "linux_x86_64,windows_x86_64" if given.windows else "linux_x86_64"
        extension.writestr("description.xml", description(platforms))
        extension.writestr("XWorksheet.idl", interface(functions))
        extension.writestr("CalcAddIns.xcu", configuration(functions))
        extension.write(HERE / "add_in.py", "add_in.py")
        extension.write(HERE / "makeham_cells.py", "pythonpath/makeham_cells.py")
        extension.write(given.linux, "libmakeham_worksheet.so")
        if given.windows:
            extension.write(given.windows, "makeham64.xll")
        for licence in ROOT.glob("LICENSE-*"):
            extension.write(licence, licence.name)


if __name__ == "__main__":
    main()
