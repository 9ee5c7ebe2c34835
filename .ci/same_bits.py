"""Fails unless two files hold the same named doubles: same_bits.py EXPECTED GOT.

A line is a name and a number, in decimal or as 0x and its bits. Lines that start with # are shown.
"""

import struct
import sys
from pathlib import Path


def bits(number: str) -> str:
    if number.startswith("0x"):
        return f"{int(number, 16):016x}"
    return struct.pack(">d", float(number)).hex()


def results(path: str) -> list[tuple[str, str]]:
    found = []
    for line in Path(path).read_text().splitlines():
        if line.startswith("#"):
            print(line)
        else:
            name, number = line.split()
            found.append((name, bits(number)))
    return found


expected, got = map(results, sys.argv[1:])
if not expected or got != expected:
    sys.exit(f"other bits in {sys.argv[2]}:\n  expected {expected}\n  got      {got}")
