"""Prints the tables of docs/choosing-a-model.md, from `makeham backtest` on national data.

Usage: backtests.py MAKEHAM FOLDER [models | windows]

FOLDER has a subfolder of HMD deaths and exposures for each population.
"""

import json
import statistics
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from os import cpu_count
from pathlib import Path
from typing import Any

JUMP_OFF_YEARS = (1990, 2000)
LAST_YEAR_SCORED = 2019
# The models whose ages and years are a free choice, and the choices tried.
WINDOW_MODELS = "lc,cbd,apc,rh,m6,m7,plat,pspline,trend,calendar"
WINDOWS = ((20, None), (30, None), (40, None), (60, None), (20, "50-99"))

Row = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """One population and sex, forecast from one year."""

    folder: Path
    sex: str
    until: int

    def run(self, makeham: str, year_count: int | None, flags: list[str]) -> list[Row]:
        """Each model's record, fitted to `year_count` years or as many as there are."""
        lines = (self.folder / "Deaths_1x1.txt").read_text().splitlines()
        first, last = int(lines[3].split()[0]), min(int(lines[-1].split()[0]), LAST_YEAR_SCORED)
        if year_count is None:
            years = ["--through", str(last)]
        else:
            years = ["--years", f"{max(first, self.until + 1 - year_count)}-{last}"]
        command = [makeham, "backtest", str(self.folder), "--sex", self.sex, "--json"]
        command += ["--until", str(self.until), "--threads", "1", *years, *flags]
        output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        rows: list[Row] = json.loads(output)["models"]
        return rows


def by_model(
    makeham: str, cases: list[Case], year_count: int | None, flags: list[str]
) -> dict[str, list[Row]]:
    """Each model's records, in the order of `cases`."""
    with ThreadPoolExecutor(cpu_count()) as pool:
        runs = list(pool.map(lambda case: case.run(makeham, year_count, flags), cases))
    return {rows[0]["model"]: list(rows) for rows in zip(*runs, strict=True)}


def mean(rows: Iterable[Row], key: str, style: str) -> str:
    """The mean of a figure over the cases that have it."""
    figures = [row[key] for row in rows if row.get(key) is not None]
    return format(statistics.fmean(figures), style) if figures else "-"


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    """Writes Markdown, with every column but the first set to the right."""
    rule = ["---"] + ["--:"] * (len(headings) - 1)
    for cells in [headings, rule, *rows]:
        print("|", " | ".join(cells), "|")
    print()


def models(makeham: str, cases: list[Case]) -> None:
    """Every model at its defaults: a table for each jump-off year, best first."""
    columns = [
        ("Log rate error", "log_rate_error", ".3f"),
        ("Life error", "life_expectancy_error", ".2f"),
        ("Life bias", "life_expectancy_bias", "+.2f"),
        ("Annuity error", "annuity_error", ".2%"),
        ("90% held", "held_90", ".0%"),
        ("99% held", "held_99", ".0%"),
    ]
    for until in JUMP_OFF_YEARS:
        chosen = [case for case in cases if case.until == until]
        table = []
        for model, rows in by_model(makeham, chosen, None, ["--models", "all"]).items():
            failures = [
                (case, row) for case, row in zip(chosen, rows, strict=True) if "error" in row
            ]
            for case, row in failures:
                print(model, case.folder.name, case.sex, until, row["error"], file=sys.stderr)
            figures = [mean(rows, key, style) for _, key, style in columns]
            table.append([model, str(len(rows) - len(failures)), *figures])
        table.sort(key=lambda cells: float(cells[5].rstrip("%").replace("-", "inf")))
        print_table([f"From {until}", "Cases", *(column[0] for column in columns)], table)


def windows(makeham: str, cases: list[Case]) -> None:
    """For each choice of ages and years: the annuity error, and how often the 99% interval held."""
    table: dict[str, list[str]] = {model: [model] for model in WINDOW_MODELS.split(",")}
    for year_count, ages in WINDOWS:
        flags = ["--models", WINDOW_MODELS] + (["--ages", ages] if ages else [])
        records = by_model(makeham, cases, year_count, flags)
        for model, cells in table.items():
            rows = records[model]
            failed = sum("error" in row for row in rows)
            cell = f"{mean(rows, 'annuity_error', '.2%')}, {mean(rows, 'held_99', '.0%')}"
            cells.append(f"{cell} ({failed} failed)" if failed else cell)
    headings = [f"{count} years" + (f", ages {ages}" if ages else "") for count, ages in WINDOWS]
    print_table(["Model", *headings], list(table.values()))


def main() -> None:
    """Reads the command line."""
    if len(sys.argv) != 4 or sys.argv[3] not in ("models", "windows"):
        sys.exit(__doc__)
    makeham, folder, table = sys.argv[1:]
    populations = sorted(path.parent for path in Path(folder).glob("*/Deaths_1x1.txt"))
    cases = [Case(*case) for case in product(populations, ("female", "male"), JUMP_OFF_YEARS)]
    (models if table == "models" else windows)(makeham, cases)


if __name__ == "__main__":
    main()
