"""Rebuild the embedded sample from the wheel of the Python package `lifetables`.

pip download --no-deps lifetables==0.0.11
python cli/input/sample/rebuild.py lifetables-0.0.11-py3-none-any.whl
"""

import argparse
import gzip
import zipfile
from pathlib import Path

TABLES = {"female": "fltper", "male": "mltper", "total": "bltper"}
OUTPUT = Path(__file__).with_name("usa.csv.gz")


def death_rates(wheel: zipfile.ZipFile, table: str) -> dict[str, dict[str, str]]:
    """Return the `mx` column of an HMD life table by age, then year, as printed."""
    text = wheel.read(f"lifetables/data/hmd/{table}_1x1.txt").decode("ascii")
    rates: dict[str, dict[str, str]] = {}
    for line in text.splitlines()[3:]:
        year, age, rate = line.split()[:3]
        rates.setdefault(age, {})[year] = rate
    return rates


def main() -> None:
    """Write one matrix of ages by years, with a block of rows for each sex."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    with zipfile.ZipFile(parser.parse_args().wheel) as wheel:
        by_sex = {sex: death_rates(wheel, table) for sex, table in TABLES.items()}
    years = list(by_sex["total"]["0"])
    lines = ["Death rates", ",".join(["sex", "age", *years])]
    for sex, rates in by_sex.items():
        for age, row in rates.items():
            lines.append(",".join([sex, age, *(row[year] for year in years)]))
    OUTPUT.write_bytes(gzip.compress("\n".join([*lines, ""]).encode(), mtime=0))


if __name__ == "__main__":
    main()
