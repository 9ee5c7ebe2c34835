"""Times pystmomo's Lee-Carter on one thread: pystmomo_driver.py DATA.csv fit|simulate.

The data have the columns year, age, deaths and exposure, ages running fastest.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from importlib import import_module

REPEATS = 5


def least_cpu_seconds(task: Callable[[], object]) -> float:
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        task()
        seconds.append(time.process_time() - start)
    return min(seconds)


def main(path: str, task: str) -> None:
    # The linear algebra reads these when it loads, so the imports come after them.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    numpy, pystmomo = import_module("numpy"), import_module("pystmomo")

    rows = numpy.loadtxt(path, delimiter=",", skiprows=1)
    years, ages = (numpy.unique(rows[:, column]).astype(int) for column in (0, 1))
    deaths, exposures = (rows[:, column].reshape(len(years), -1).T.copy() for column in (2, 3))

    def fit() -> object:
        return pystmomo.lc().fit(deaths, exposures, ages, years)

    fitted = fit()
    tasks = {"fit": fit, "simulate": lambda: pystmomo.simulate(fitted, nsim=1000, h=50, seed=1)}
    print(json.dumps({"cpu_seconds": least_cpu_seconds(tasks[task])}))


if __name__ == "__main__":
    main(*sys.argv[1:])
