"""Write the example workbook with LibreOffice: the main job on the command's sample."""

import argparse
import csv
import gzip
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import office
import uno
from com.sun.star.awt import Rectangle
from com.sun.star.lang import Locale

SAMPLE = Path(__file__).parents[2] / "cli" / "input" / "sample" / "usa.csv.gz"
AGES, YEARS = range(50, 100), range(1970, 2020)
MODEL_ROWS = 6000
CREDIT = (
    "HMD. Human Mortality Database. Max Planck Institute for Demographic Research (Germany), "
    "University of California, Berkeley (USA), and French Institute for Demographic Studies "
    "(France). Available at www.mortality.org. CC BY 4.0."
)
MODELS = ["lc", "cbd", "apc", "m6", "m7", "plat", "trend", "forward"]
BOOK = [
    ("id", "age", "amount", "kind", "term", "per-year"),
    ("A-101", 65, 12000, "", "", 12),
    ("A-102", 71.5, 8400, "", "", 12),
    ("A-103", 80, 5000, "", 10, 4),
    ("T-201", 60, 50000, "assurance", 15, ""),
]
NAVY, PALE_BLUE, PALE_YELLOW, WHITE = 0x1F3864, 0xDDE6F3, 0xFFF8DC, 0xFFFFFF


class Sheet:
    """Writes on one sheet. Formulas are in English, as a user would type them."""

    def __init__(self, workbook: Any, name: str) -> None:
        workbook.Sheets.insertNewByName(name, workbook.Sheets.Count)
        self.workbook, self.sheet = workbook, workbook.Sheets[name]

    def __getitem__(self, cells: str) -> Any:
        return self.sheet.getCellRangeByName(cells)

    def fill(self, corner: str, rows: Sequence[Sequence[object]]) -> Any:
        """Write a block from its top left corner, and return its range."""
        start = self[corner].CellAddress
        ends = start.Column + len(rows[0]) - 1, start.Row + len(rows) - 1
        block = self.sheet.getCellRangeByPosition(start.Column, start.Row, *ends)
        block.setDataArray(tuple(map(tuple, rows)))
        return block

    def heading(self, corner: str, *words: object) -> None:
        """Write a row of headings."""
        block = self.fill(corner, [words])
        block.CharWeight, block.CharColor, block.CellBackColor = 150, NAVY, PALE_BLUE

    def formula(self, cells: str, formula: str, number_format: str = "General") -> None:
        """Enter a formula; over several cells, as an array formula."""
        if ":" in cells:
            self[cells].setArrayFormula(formula)
        else:
            self[cells].setFormula(formula)
        self.format(cells, number_format)

    def format(self, cells: str, code: str) -> None:
        """Set a number format."""
        formats, english = self.workbook.NumberFormats, Locale("en", "US", "")
        key = formats.queryKey(code, english, False)
        self[cells].NumberFormat = key if key >= 0 else formats.addNew(code, english)

    def name(self, name: str, cells: str) -> None:
        """Name a range for the whole workbook."""
        origin = self["A1"].CellAddress
        self.workbook.NamedRanges.addNewByName(name, self[cells].AbsoluteName, origin, 0)

    def align_right(self, *ranges: str) -> None:
        """Align text with the numbers around it."""
        for cells in ranges:
            self[cells].HoriJustify = uno.Enum("com.sun.star.table.CellHoriJustify", "RIGHT")


def write_data(sheet: Sheet) -> None:
    """Write the male death rates."""
    with gzip.open(SAMPLE, "rt", encoding="ascii") as file:
        next(file)
        rows = {row["age"]: row for row in csv.DictReader(file) if row["sex"] == "male"}
    sheet.fill("A1", [["Central death rates of men in the United States"], [CREDIT]])
    sheet.heading("A4", "age", *YEARS)
    sheet.fill("A5", [[age, *(float(rows[str(age)][str(y)]) for y in YEARS)] for age in AGES])
    sheet.name("death_rates", "B5:AY54")


def write_inputs(sheet: Sheet) -> None:
    """Write the cells that a reader may change."""
    sheet.fill("A1", [["makeham: from death rates to capital"], ["Change any yellow cell."]])
    sheet["A1"].CharHeight, sheet["A1"].CharWeight, sheet["A1"].CharColor = 16, 150, NAVY
    sheet.heading("A4", "Basis", "")
    sheet.fill("A5", [["model", "lc"], ["interest", 0.03], ["age", 65]])
    sheet.format("B6", "0.00%")
    sheet.heading("A9", "Settings of the fit", "")
    sheet.fill("A10", [["ages", "55-95"], ["years", "1970-2019"]])
    sheet.fill("A12", [["births", 2e6], ["rows", MODEL_ROWS]])
    sheet["B10:B11"].NumberFormat = 100  # Text, so that a span is not read as a date.
    sheet.format("B12:B13", "#,##0")
    sheet.heading("D4", *BOOK[0], "value")
    sheet.fill("D5", BOOK[1:])
    sheet.format("F5:F8", "#,##0")
    for cells in ["B5:B7", "B10:B13", "D5:I8"]:
        sheet[cells].CellBackColor = PALE_YELLOW
    names = {"model_name": "B5", "interest": "B6", "age": "B7", "settings": "A10:B13"}
    for name, cells in {**names, "book": "D4:I8"}.items():
        sheet.name(name, cells)
    choices = sheet["B5"].Validation
    choices.Type = uno.Enum("com.sun.star.sheet.ValidationType", "LIST")
    choices.setFormula1(";".join(f'"{model}"' for model in MODELS))
    sheet["B5"].Validation = choices


def write_model(sheet: Sheet) -> None:
    """Fit the model."""
    sheet.heading("A1", "The fitted model, packed and padded with zeros", "", "", "")
    sheet.name("model", f"A2:A{MODEL_ROWS + 1}")
    fit = "=MKH.FIT(model_name;death_rates;;$Data.$A$5;$Data.$B$4;settings)"
    sheet.formula(f"A2:A{MODEL_ROWS + 1}", fit)


def write_results(sheet: Sheet) -> None:
    """Write the values, the capital, a price and the survival curve."""
    sheet.formula("J5:J8", "=MKH.VALUES(model;book;interest)", "#,##0")
    sheet.fill("I9", [["total"]])
    sheet.formula("J9", "=MKH.VALUE(model;book;interest)", "#,##0")

    sheet.heading("A15", "One life", "")
    sheet.fill("A16", [["life expectancy"], ["annuity in arrears"], ["monthly, in advance"]])
    sheet.formula("B16", "=MKH.LIFE_EXPECTANCY(model;age)", "0.00")
    sheet.formula("B17", "=MKH.ANNUITY(model;age;interest)", "0.0000")
    sheet.formula("B18", '=MKH.ANNUITY(model;age;interest;"timing=advance per-year=12")', "0.0000")

    sheet.heading("A20", "One-year capital of the book", "")
    sheet.fill("A21", [["value"], ["var"], ["var_error"], ["es"], ["standard_formula"]])
    sheet.formula("B21:B25", '=MKH.CAPITAL(model;book;interest;"scenarios=2000";A21:A25)', "#,##0")

    sheet.heading("A27", "Ten-year longevity swap", "")
    sheet.fill("A28", [["value"], ["fair_rate"]])
    swap = '=MKH.PRICE(model;"swap";age;10;interest;"price-of-risk=0.2 scenarios=2000";A28:A29)'
    sheet.formula("B28:B29", swap, "0.0000")
    sheet.format("B29", "0.000%")

    sheet.heading("D11", "years", "survival")
    sheet.fill("D12", [[years] for years in range(0, 45, 5)])
    sheet.formula("E12:E20", "=MKH.SURVIVAL(model;age;D12:D20)", "0.0000")
    draw_survival(sheet)

    sheet.heading("A31", "Messages", *[""] * 9)
    sheet.fill("A32", [["warnings of the fit"], ["why age 140 fails"]])
    sheet.formula("B32", "=MKH.WARNINGS(model)")
    sheet.formula("B33", '=MKH.WHY("ANNUITY";model;140;interest)')
    sheet.align_right("B5:B13", "E4:J9", "D11:E11")


def draw_survival(sheet: Sheet) -> None:
    """Chart the survival curve."""
    corner, area = sheet["F11"].Position, sheet["F11:J29"].Size
    frame = Rectangle(corner.X + 300, corner.Y, area.Width - 300, area.Height)
    sheet.sheet.Charts.addNewByName("survival", frame, (sheet["D11:E20"].RangeAddress,), True, True)
    chart = sheet.sheet.Charts["survival"].EmbeddedObject
    chart.Diagram = chart.createInstance("com.sun.star.chart.LineDiagram")
    chart.HasLegend, chart.HasMainTitle = False, True
    chart.Title.String = "Survival by years ahead"
    chart.Diagram.YAxis.Max = 1.0
    chart.Diagram.Wall.FillColor = WHITE


def build(running: office.Office) -> Any:
    """Return the workbook, calculated."""
    workbook = running.open()
    workbook.enableAutomaticCalculation(False)
    summary, data, model = (Sheet(workbook, name) for name in ["Summary", "Data", "Model"])
    workbook.Sheets.removeByName(workbook.Sheets[0].Name)
    summary["A1"].Columns.Width = 5200
    write_data(data)
    write_inputs(summary)
    write_model(model)
    write_results(summary)
    summary.sheet.setPrintAreas((summary["A1:J33"].RangeAddress,))
    page = workbook.StyleFamilies["PageStyles"][summary.sheet.PageStyle]
    page.IsLandscape, page.Width, page.Height, page.ScaleToPages = True, 29700, 21000, 1
    workbook.enableAutomaticCalculation(True)
    workbook.calculateAll()
    return workbook


def main() -> None:
    """Write the workbook in each format that is asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extension", type=Path, help="the .oxt file")
    parser.add_argument("outputs", type=Path, nargs="+", help=".ods, .xlsx or .pdf files to write")
    given = parser.parse_args()
    with office.running(given.extension) as running:
        workbook = build(running)
        for output in given.outputs:
            shutil.copyfile(running.save(workbook, output.name), output)
        workbook.close(True)


if __name__ == "__main__":
    main()
