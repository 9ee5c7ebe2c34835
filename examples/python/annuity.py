"""Fits Lee-Carter, projects survival, values an annuity and states capital, in Python.

python annuity.py <../usa.csv
"""

import sys

import makeham
import numpy as np

rows = np.loadtxt(sys.stdin, delimiter=",", skiprows=1)
deaths, exposures = rows[:, 2].reshape(25, 35), rows[:, 3].reshape(25, 35)
model = makeham.fit("lc", deaths, exposures, first_age=60, first_year=1995)
print("survival", model.survival(65, 20))
print("annuity", model.value(65, 0.03))

capital = model.capital([65, 72, 80], 0.03, amount=[12_000, 8_000, 5_000], scenarios=1000)
print("book", capital.value)
print("capital", capital.var)
