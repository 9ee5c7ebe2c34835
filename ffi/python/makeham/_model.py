"""A fitted model of any family."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _settings, abi
from ._mortality import Mortality, SpotCurve, book, interest
from ._settings import Setting
from .abi import CONSTANTS, Doubles


@dataclass(frozen=True)
class Capital:
    """The MKH_CAPITAL_RESULT_ figures of makeham.h, in money."""

    value: float
    var: float
    var_error: float
    es: float
    es_error: float
    standard_formula: float
    longevity: float
    mortality: float
    longevity_net: float
    mortality_net: float
    risk_margin: float
    #: "simulation" or "quadrature".
    method: str
    #: How many paths met a negative death rate. They are kept.
    negative_paths: int


class Model(Mortality):
    """A packed model. Keep `packed` to save it, and give it to `Model` to open it again."""

    def __init__(self, packed: ArrayLike) -> None:
        facts = abi.call("mkh_model_describe", model=packed)
        super().__init__(CONSTANTS["MKH_SOURCE_MODEL"], np.ravel(packed)[: facts["used_len"]])
        self.ages = range(facts["first_age"], facts["last_age"] + 1)
        self.years = range(facts["first_year"], facts["last_year"] + 1)
        self.populations: int = facts["populations"]

    def __repr__(self) -> str:
        return f"<Model of ages {self.ages[0]}-{self.ages[-1]} in {self.years[0]}-{self.years[-1]}>"

    @property
    def packed(self) -> Doubles:
        """The flat array that every host takes."""
        return self._values

    @property
    def warnings(self) -> list[str]:
        """What a user of this fit should know."""
        text = np.zeros(abi.call("mkh_model_warnings", model=self.packed)["text_needed"], np.uint8)
        abi.call("mkh_model_warnings", model=self.packed, text=text)
        return abi.text_of(text).splitlines()

    def field(self, name: str) -> Doubles:
        """A parameter or statistic by its name in a saved model, without axes of length 1."""
        size = abi.call("mkh_model_field_size", model=self.packed, name=name)
        values = np.empty((size["rows"], size["columns"]))
        abi.call("mkh_model_field", model=self.packed, name=name, values=values)
        return values.squeeze()

    def life_expectancy(self, age: float, **settings: Setting) -> float:
        """Cohort life expectancy, curtate plus a half."""
        results = abi.call_with_workspace(
            "mkh_model_life_expectancy",
            "mkh_model_workspace_len",
            model=self.packed,
            age=age,
            settings=_settings.pairs(settings),
        )
        return float(results["life_expectancy"])

    def table(self, ages: range, years: range, **settings: Setting) -> Doubles:
        """Best-estimate one-year death probabilities, by [year, age]."""
        table = np.empty((len(years), len(ages)))
        abi.call_with_workspace(
            "mkh_model_table",
            model=self.packed,
            **_ends("age", ages),
            **_ends("year", years),
            settings=_settings.pairs(settings),
            probabilities=table,
        )
        return table

    def scenarios(self, ages: range, years: int, paths: range, **settings: Setting) -> Doubles:
        """Death probabilities over the coming `years`, by [path, population, year, age]."""
        arguments = dict(
            model=self.packed,
            **_ends("age", ages),
            years=years,
            paths=len(paths),
            settings=_settings.pairs(settings, "CAPITAL"),
        )
        needed = abi.lengths("mkh_scenarios_workspace_len", **arguments)
        values = np.empty(needed["probabilities_len"])
        first_path = _ends("path", paths)["first_path"]
        abi.call_with_workspace(
            "mkh_scenarios", **arguments, first_path=first_path, probabilities=values
        )
        return values.reshape(len(paths), -1, years, len(ages))

    def capital(self, age: ArrayLike, rate: float | SpotCurve, **settings: Setting) -> Capital:
        """The one-year capital of a book, whose policies are given as to `value_book`."""
        _, policies = book(age, settings, "CAPITAL", "DISCOUNT")
        results = np.empty(CONSTANTS["MKH_CAPITAL_RESULTS"])
        abi.call_with_workspace(
            "mkh_capital", model=self.packed, **policies, **interest(rate), results=results
        )
        named: dict[str, Any] = {
            field.name: float(results[_settings.constant("MKH_CAPITAL_RESULT_", field.name)])
            for field in fields(Capital)
        }
        is_simulated = named["method"] == CONSTANTS["MKH_CAPITAL_SIMULATION"]
        named["method"] = "simulation" if is_simulated else "quadrature"
        named["negative_paths"] = int(named["negative_paths"])
        return Capital(**named)

    def price(
        self,
        instrument: str,
        age: int,
        maturity: int,
        rate: float | SpotCurve | None = None,
        **settings: Setting,
    ) -> dict[str, float]:
        """Those MKH_PRICE_AT_ figures that an instrument, such as "q-forward", has."""
        results = np.empty(CONSTANTS["MKH_PRICE_RESULTS_LEN"])
        abi.call_with_workspace(
            "mkh_price",
            model=self.packed,
            instrument=_settings.constant("MKH_INSTRUMENT_", instrument),
            age=age,
            maturity=maturity,
            **({} if rate is None else interest(rate)),
            settings=_settings.pairs(settings, "PRICE", "DISCOUNT"),
            results=results,
        )
        return {
            name.removeprefix("MKH_PRICE_AT_").lower(): float(results[position])
            for name, position in CONSTANTS.items()
            if name.startswith("MKH_PRICE_AT_") and not np.isnan(results[position])
        }


def _ends(name: str, span: range) -> dict[str, int]:
    if span.step != 1 or not span:
        raise ValueError(f"the {name}s must be consecutive, and at least one")
    return {f"first_{name}": span[0], f"last_{name}": span[-1]}
