"""The installed wheel, against published values and the command, which MAKEHAM_COMMAND names."""

import json
import os
import pickle
import subprocess
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import makeham
import numpy as np
from makeham import abi

DATA = Path(__file__).resolve().parents[3] / "examples/usa.csv"
DEATHS, EXPOSURES = np.loadtxt(DATA, delimiter=",", skiprows=1).T[2:].reshape(2, 25, 35)
# The Standard Ultimate Life Table of Dickson, Hardy and Waters.
STANDARD = makeham.Law("makeham", a=0.00022, b=2.7e-6, c=1.124)


def fit(model="lc", deaths=DEATHS, exposures=EXPOSURES, **settings):
    return makeham.fit(model, deaths, exposures, first_age=60, first_year=1995, **settings)


def command(folder, words, *paths):
    line = [os.environ["MAKEHAM_COMMAND"], *words.split(), *paths, "--json"]
    return json.loads(subprocess.run(line, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)


class Results(unittest.TestCase):
    def test_the_self_test_passes(self):
        self.assertGreater(makeham.selftest(), 100)

    def test_each_family_gets_the_bits_of_the_command(self):
        fits = {
            "bs": {"factors": 2},
            "m7": {"link": "log", "clip": 2},
            "trend": {},
            "forward": {"window": 15},
            "calendar": {"kernel": "gram"},
        }
        for model, settings in fits.items():
            flags = " ".join(f"--{name}={value}" for name, value in settings.items())
            with self.subTest(model), tempfile.TemporaryDirectory() as folder:
                command(folder, f"fit {model} --ages=60-94 {flags} -o model.json", DATA)
                stated = command(folder, "capital model.json --age 70 --rate 0.02 --scenarios 1000")
                capital = fit(model, **settings).capital(70, 0.02, scenarios=1000)
                self.assertEqual(
                    (capital.value, capital.var, capital.es, capital.standard_formula),
                    tuple(stated[key] for key in ("value", "var_995", "es_99", "standard_formula")),
                )

    def test_a_deaths_curve_gets_the_bits_of_the_command(self):
        with tempfile.TemporaryDirectory() as folder:
            command(folder, "fit deaths-curve --ages=60-94 --lambda=5000 -o model.json", DATA)
            stated = command(folder, "value model.json --age 70 --rate 0.02")["value"]
        self.assertEqual(fit("deaths-curve", lambda_=5000).value(70, 0.02), stated)
        changed = fit("deaths-curve", lambda_=5000, statistic="mode", times=0)
        self.assertNotEqual(changed.value(70, 0.02), stated)

    def test_a_law_and_its_table_give_the_published_annuities(self):
        ages, published = [20, 65, 100], [19.9664, 13.5498, 2.7156]
        yearly = [1 - float(STANDARD.survival(age, 1)) for age in range(20, 130)]
        for mortality in STANDARD, makeham.Table([*yearly, 1], first_age=20):
            values = mortality.value_book(ages, 0.05, timing="advance")
            np.testing.assert_allclose(values, published, rtol=0, atol=0.5e-4)

    def test_policy_keywords_broadcast(self):
        curve = makeham.SpotCurve([1, 30], [0.02, 0.04])
        kinds = ["annuity", "pure-endowment", "assurance"]
        values = STANDARD.value_book([[50], [60.5]], curve, kind=kinds, term=10, amount=100)
        one_by_one = [
            [STANDARD.value(age, curve, kind=kind, term=10, amount=100) for kind in kinds]
            for age in (50, 60.5)
        ]
        np.testing.assert_allclose(values, one_by_one, rtol=1e-14)

    def test_tables_scenarios_and_prices_agree_with_survival(self):
        model = fit()
        self.assertEqual((model.ages, model.years), (range(60, 95), range(1995, 2020)))
        self.assertEqual(model.field("beta").shape, (35,))
        self.assertAlmostEqual(model.field("beta").sum(), 1, places=12)
        survival = model.survival(65, np.arange(1, 70))
        self.assertAlmostEqual(model.life_expectancy(65), survival.sum() + 0.5, places=11)
        table = model.table(range(65, 70), range(2020, 2023))
        np.testing.assert_allclose(np.cumprod(1 - table.diagonal()), survival[:3], rtol=1e-14)
        paths = model.scenarios(range(65, 70), 3, range(6), seed=7)
        np.testing.assert_allclose(paths[:, 0].mean(axis=0), table, rtol=0.05)
        later = model.scenarios(range(65, 70), 3, range(4, 6), seed=7)
        np.testing.assert_array_equal(later, paths[4:])
        price = model.price("q-forward", 67, 3, 0.03, scenarios=100)
        self.assertAlmostEqual(price["best_estimate"], table[2, 2], places=15)
        self.assertNotIn("guaranteed_rate", price)

    def test_stationary_counts_keep_the_rates(self):
        rates = DEATHS / EXPOSURES
        deaths, exposures = makeham.stationary_counts(rates, first_age=60, first_year=1995)
        np.testing.assert_allclose(deaths / exposures, rates, rtol=1e-14)


class Arrays(unittest.TestCase):
    def test_any_layout_gives_the_same_model(self):
        other = fit(deaths=np.asfortranarray(DEATHS.astype(">i8")), exposures=EXPOSURES.tolist())
        np.testing.assert_array_equal(other.packed, fit().packed)

    def test_a_masked_cell_is_missing(self):
        mask = DEATHS == DEATHS[3, 4]
        masked = fit(deaths=np.ma.array(DEATHS, mask=mask)).packed
        np.testing.assert_array_equal(masked, fit(deaths=np.where(mask, np.nan, DEATHS)).packed)
        self.assertFalse(np.array_equal(masked, fit().packed))

    def test_a_model_survives_saving_and_threads(self):
        model = fit()
        copies = [makeham.Model(model.packed.tolist()), pickle.loads(pickle.dumps(model))] * 4
        with ThreadPoolExecutor(8) as pool:
            values = set(pool.map(lambda copy: copy.value(65, 0.03), copies))
        self.assertEqual(values, {model.value(65, 0.03)})

    def test_a_fit_that_ends_in_the_pandemic_warns(self):
        late = makeham.fit("lc", DEATHS, EXPOSURES, first_age=60, first_year=1997)
        self.assertGreater(len(late.warnings), len(fit().warnings))


class Refusals(unittest.TestCase):
    def test_the_library_names_the_place(self):
        exposures = EXPOSURES.copy()
        exposures[8, 11] = -1
        with self.assertRaisesRegex(makeham.MakehamError, "71.*2003") as caught:
            fit(exposures=exposures)
        status = pickle.loads(pickle.dumps(caught.exception)).status
        self.assertEqual(status, abi.CONSTANTS["MKH_INVALID_INPUT"])

    def test_python_names_what_the_library_cannot_see(self):
        shared = np.zeros(4000)
        refusals = {
            "one of bs": lambda: fit("lee"),
            "shape": lambda: fit(exposures=EXPOSURES.T),
            "row for each year": lambda: fit(deaths=DEATHS.ravel(), exposures=None),
            "no setting 'clop'": lambda: fit(clop=3),
            "one of log, logit": lambda: fit(link="probit"),
            "must be a number": lambda: fit(clip="three"),
            "one value": lambda: STANDARD.value(65, 0.03, amount=[1, 2]),
            "real": lambda: fit(deaths=DEATHS + 1j),
            "32 bits": lambda: makeham.Table([1], 2**32 + 60).value(60, 0),
            "consecutive": lambda: fit().table(range(60, 90, 5), range(2020, 2021)),
            "cut": lambda: makeham.Model(fit().packed[:-1]),
            "needs seed": lambda: abi.call("mkh_random", path=0, distribution=0),
            "takes no sead": lambda: abi.call("mkh_selftest_workspace_len", sead=1),
            "writable": lambda: abi.call("mkh_selftest", workspace=shared[::2]),
            "overlaps": lambda: abi.call("mkh_model_field", model=shared, values=shared[5:6]),
            "no function": lambda: abi.call("mkh_riccati"),
        }
        for words, refused in refusals.items():
            errors = (TypeError, ValueError, OverflowError)
            with self.subTest(words), self.assertRaisesRegex(errors, words):
                refused()


if __name__ == "__main__":
    unittest.main()
