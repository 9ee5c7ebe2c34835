"""Test the extension, the example workbook and the VBA module in real LibreOffice.

test_calc.py MAKEHAM.oxt MAKEHAM.bas CASES.txt
"""

import re
import struct
import sys
import unittest
import zipfile
from pathlib import Path

import example
import office
from makeham_cells import CALC_ERRORS

EXTENSION, VBA, CASES = (Path(word).resolve() for word in sys.argv[1:4])
ERROR_TEXT = {519: "#VALUE!", 503: "#NUM!", 532: "#DIV/0!"}


def setUpModule():
    global OFFICE
    OFFICE = unittest.enterModuleContext(office.running(EXTENSION))


def parse_cell(token):
    """Read a cell of ffi/worksheet/examples/cases.rs. An error becomes Calc's number for it."""
    kind, digits = token[0], token[1:]
    if kind == "n":
        return struct.unpack(">d", bytes.fromhex(digits))[0]
    if kind == "e":
        return CALC_ERRORS[int(digits, 16)]
    return float(digits) if kind == "l" else bytes.fromhex(digits).decode("utf-16-be")


def read_cases():
    """Return the values, each a tuple of rows, and the calls."""
    values, calls = [], []
    for kind, *words in map(str.split, CASES.read_text().splitlines()):
        if kind == "value":
            columns, cells = int(words[1]), [parse_cell(token) for token in words[2:]]
            rows = (tuple(cells[at : at + columns]) for at in range(0, len(cells), columns))
            values.append(tuple(rows))
        else:
            calls.append((words[0], int(words[1]), [int(word) for word in words[3:]]))
    return values, calls


class Workbook(unittest.TestCase):
    def kept(self, workbook):
        self.addCleanup(workbook.close, True)
        return workbook


class Functions(Workbook):
    def test_every_case_gives_the_bits_of_rust(self):
        values, calls = read_cases()
        sheet, placed, column = self.kept(OFFICE.open()).Sheets[0], {}, 0

        def free_range(value):
            nonlocal column
            first, column = column, column + len(value[0])
            return sheet.getCellRangeByPosition(first, 0, column - 1, len(value) - 1)

        def reference(number):
            if values[number] == (("",),):
                return ""
            if values[number] == ((CALC_ERRORS[7],),):
                return "1/0"
            if number not in placed:
                placed[number] = free_range(values[number])
                placed[number].setDataArray(values[number])
            return placed[number].AbsoluteName

        for name, number, arguments in calls:
            formula = f"={name}({';'.join(map(reference, arguments))})"
            expected, result = values[number], free_range(values[number])
            result.setArrayFormula(formula)
            with self.subTest(formula):
                if isinstance(expected[0][0], int):
                    self.assertEqual(
                        result.getCellByPosition(0, 0).String, ERROR_TEXT[expected[0][0]]
                    )
                else:
                    got = result.getDataArray()
                    # A diff of whole models would take minutes.
                    self.assertTrue(got == expected, f"{got[:3]} is not {expected[:3]}")
                    # Later formulas take a model from the cells of the formula that fitted it.
                    placed[number] = result
        failures = sheet.getCellRangeByPosition(column, 0, column + 1, 0)
        failures.setArrayFormula("=MKH.FAILURES()")
        self.assertRegex(failures.getDataArray()[0][0], r"^MKH\.")

    def test_the_function_wizard_has_help_for_each_argument(self):
        listed = OFFICE.service("com.sun.star.sheet.FunctionDescriptions")
        entries = ({item.Name: item.Value for item in entry} for entry in listed)
        (annuity,) = (entry for entry in entries if entry["Name"] == "MKH.ANNUITY")
        self.assertIn("life annuity", annuity["Description"])
        names = [argument.Name for argument in annuity["Arguments"]]
        self.assertEqual(names, ["source", "age", "rate", "settings", "other_source"])
        self.assertTrue(all(len(argument.Description) > 20 for argument in annuity["Arguments"]))


class Example(Workbook):
    def results(self, workbook):
        summary = workbook.Sheets["Summary"]
        errors = summary.queryFormulaCells(4)  # FormulaResult.ERROR
        self.assertEqual(errors.RangeAddressesAsString, "")
        return summary.getCellRangeByName("A1:J33").getDataArray()

    def test_it_recalculates_and_survives_saving(self):
        workbook = self.kept(example.build(OFFICE))
        original, model = self.results(workbook), workbook.Sheets["Summary"]["B5"]
        self.assertIn("140", original[32][1])
        for name in ["example.ods", "example.xlsx"]:
            with self.subTest(name):
                reopened = self.kept(OFFICE.open(OFFICE.save(workbook, name)))
                annuity = reopened.Sheets["Summary"]["B17"]
                self.assertAlmostEqual(annuity.Value, original[16][1], places=12)
                reopened.calculateAll()
                self.assertEqual(self.results(reopened), original)
        with zipfile.ZipFile(OFFICE.folder / "example.xlsx") as saved:
            formulas = re.findall(
                r"<f [^>]*>([^<]*)", saved.read("xl/worksheets/sheet1.xml").decode()
            )
        self.assertIn("MKH.ANNUITY(model,age,interest)", formulas)

        annuities = {original[16][1]}
        for model.String in example.MODELS[1:]:
            with self.subTest(model.String):
                annuities.add(self.results(workbook)[16][1])
        self.assertEqual(len(annuities), len(example.MODELS))

    def test_a_copy_of_a_models_values_survives_saving(self):
        workbook = self.kept(example.build(OFFICE))
        expected, cells = self.results(workbook)[16][1], workbook.NamedRanges["model"].ReferredCells
        packed = cells.getDataArray()
        cells.setArrayFormula("")
        cells.setDataArray(packed)
        reopened = self.kept(OFFICE.open(OFFICE.save(workbook, "values.ods")))
        reopened.calculateAll()
        self.assertAlmostEqual(self.results(reopened)[16][1], expected, places=11)


class Vba(Workbook):
    """LibreOffice's Basic runs the module, with a stand-in for Excel's `Application.Run`."""

    TRIAL = """
Function RunInCalc(f, Optional a, Optional b, Optional c, Optional d, Optional e)
    If IsMissing(d) Then
        given = Array(a, b, c)
    ElseIf IsMissing(e) Then
        given = Array(a, b, c, d)
    Else
        given = Array(a, b, c, d, e)
    End If
    On Error GoTo Failed
    calc = CreateUnoService("com.sun.star.sheet.FunctionAccess")
    rows = calc.callFunction(f, given)
    RunInCalc = rows(0)(0)
    If IsEmpty(RunInCalc) Then RunInCalc = CVErr(2015)
    Exit Function
Failed:
    RunInCalc = CVErr(2015)
End Function

Function Annuity(age)
    On Error GoTo Failed
    Annuity = MakehamCall("ANNUITY", "makeham:0.00022,2.7e-6,1.124", age, 0.05, "timing=advance")
    Exit Function
Failed:
    Annuity = Err.Description
End Function
"""

    def test_it_compiles_returns_a_value_and_raises_the_reason(self):
        source = re.sub(r"^Attribute .*", "", VBA.read_text())
        libraries = OFFICE.service("com.sun.star.script.ApplicationScriptLibraryContainer")
        library = libraries.createLibrary("Trial")
        module = source.replace("Application.Run", "RunInCalc")
        library.insertByName("Makeham", "Option VBASupport 1\n" + module)
        library.insertByName("Trial", "Option VBASupport 1\n" + self.TRIAL)
        factory = OFFICE.service("com.sun.star.script.provider.MasterScriptProviderFactory")
        address = "vnd.sun.star.script:Trial.Trial.Annuity?language=Basic&location=application"
        annuity = factory.createScriptProvider("").getScript(address)
        # Standard Ultimate Life Table: the annuity-due at 65 and 5%, to four decimals.
        self.assertAlmostEqual(annuity.invoke((65,), (), ())[0], 13.5498, places=4)
        self.assertIn('age is the text "old"', annuity.invoke(("old",), (), ())[0])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[4:])
