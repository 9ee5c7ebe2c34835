"""Check the VBA module against the header with a C compiler, and against VBA's limits.

test_vba.py MAKEHAM.bas [MAKEHAM64.xll]
"""

import re
import subprocess
import sys
import unittest
from pathlib import Path

INCLUDE = Path(__file__).parents[3] / "include"
C_TYPES = {"Long": "int32_t", "Double": "double", "String": "char"}


def prototype(symbol: str, parameters: str) -> str:
    """Return the C prototype that 64-bit VBA assumes for a `Declare`."""
    types = []
    for passing, direction, vba_type in re.findall(r"(By\w+) (in|out)\w+ As (\w+)", parameters):
        is_pointer = passing == "ByRef" or vba_type == "String"
        qualifier = "const " if direction == "in" else ""
        types.append(f"{qualifier}{C_TYPES[vba_type]} *" if is_pointer else C_TYPES[vba_type])
    return f"int32_t {symbol}({', '.join(types) or 'void'});"


class Module(unittest.TestCase):
    def setUp(self) -> None:
        self.text = Path(sys.argv[1]).read_bytes().decode("ascii")
        joined = re.sub(r" _\r\n +", " ", self.text)
        pattern = r'PtrSafe Function (\w+) Lib "(.+?)" Alias "(\w+)" \((.*)\) As Long\r'
        self.declarations = re.findall(pattern, joined)
        self.constants = re.findall(r"Const (\w+) As Long = (-?\d+)\r", self.text)

    def test_a_c_compiler_finds_no_conflict_with_the_header(self) -> None:
        source = ['#include "makeham.h"']
        source += [prototype(symbol, parameters) for *_, symbol, parameters in self.declarations]
        source += [f'_Static_assert({name} == {value}, "");' for name, value in self.constants]
        compiler = ["cc", "-fsyntax-only", "-Werror", f"-I{INCLUDE}", "-xc", "-"]
        subprocess.run(compiler, input="\n".join(source), text=True, check=True)
        header = (INCLUDE / "makeham.h").read_text()
        self.assertEqual(len(self.constants), header.count("#define MKH_"))

    @unittest.skipIf(len(sys.argv) < 3, "no add-in was given")
    def test_every_export_without_a_callback_is_declared(self) -> None:
        add_in = Path(sys.argv[2])
        listing = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", add_in], text=True)
        exported = set(re.findall(r"\] (mkh_\w+)", listing)) - {"mkh_riccati"}
        declared = {(library, symbol) for _, library, symbol, _ in self.declarations}
        self.assertEqual(declared, {(add_in.name, symbol) for symbol in exported})

    def test_it_keeps_to_the_limits_of_the_language(self) -> None:
        names = [name.lower() for name, *_ in self.declarations + self.constants]
        self.assertEqual(len(names), len(set(names)))
        self.assertNotRegex(self.text, r"[^\r]\n|.{1024}|(.* _\r\n){25}")
        for *_, parameters in self.declarations:
            names = re.findall(r"(\w+) as", parameters.lower())
            self.assertEqual(len(names), len(set(names)), parameters)
            self.assertLessEqual(len(names), 60)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
