"""Values a book of monthly annuities in advance with pandas and pyliferisk, from file to total.

Usage: valuation.py TABLE BOOK RATE each|by-age

`each` calls pyliferisk for every policy. `by-age` calls it once for each age and sex, and leaves
the rest to NumPy. It knows whole ages alone, so exact ages are interpolated, and it uses two terms
of Woolhouse's formula. Starting Python and importing are not timed.
"""

import json
import sys
import time
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped, unused-ignore]
import pyliferisk  # type: ignore[import-not-found, import-untyped, unused-ignore]

PER_YEAR = 12
RUNS = 3


def read_tables(path: str, rate: float) -> dict[str, Any]:
    """Commutation columns for each sex. pyliferisk takes the first age, then q per thousand."""
    table = pd.read_csv(path)
    first_age = int(table["age"].iloc[0])
    return {
        sex: pyliferisk.Actuarial(nt=[first_age, *(1000 * table[column]).tolist()], i=rate)
        for sex, column in (("M", "male"), ("F", "female"))
    }


def interpolated(table: Any, age: float) -> float:
    """The annuity at an exact age, on the line between those at the birthdays around it."""
    whole = int(age)
    younger: float = pyliferisk.aax(table, whole, PER_YEAR)
    older: float = pyliferisk.aax(table, whole + 1, PER_YEAR)
    return younger + (age - whole) * (older - younger)


def total_by_policy(tables: dict[str, Any], book: Any) -> float:
    """One call for each policy, or two at an exact age."""
    lives = zip(book["sex"].tolist(), book["age"].tolist(), strict=True)
    if book["age"].dtype.kind == "i":
        values = [pyliferisk.aax(tables[sex], age, PER_YEAR) for sex, age in lives]
    else:
        values = [interpolated(tables[sex], age) for sex, age in lives]
    return float((book["amount"] * np.array(values)).sum())


def total_by_age(tables: dict[str, Any], book: Any) -> float:
    """One call for each sex and whole age."""
    ages = range(int(book["age"].min()), int(book["age"].max()) + 2)
    total = 0.0
    for sex, policies in book.groupby("sex"):
        values = [pyliferisk.aax(tables[sex], age, PER_YEAR) for age in ages]
        total += float((policies["amount"] * np.interp(policies["age"], ages, values)).sum())
    return total


def main() -> None:
    table, book, rate, method = sys.argv[1:]
    total_of = {"each": total_by_policy, "by-age": total_by_age}[method]
    seconds = []
    for _ in range(RUNS):
        start = time.process_time()
        policies = pd.read_csv(book, usecols=["age", "sex", "amount"], dtype={"sex": "category"})
        total = total_of(read_tables(table, float(rate)), policies)
        seconds.append(time.process_time() - start)
    print(json.dumps({"cpu_seconds": min(seconds), "total": total}))


if __name__ == "__main__":
    main()
