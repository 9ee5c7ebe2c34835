"""Survival and values on any source of mortality: a table, a law or a model."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _settings, abi
from ._settings import Setting
from .abi import CONSTANTS, Doubles


class SpotCurve(NamedTuple):
    """Annual effective zero-coupon `rates` at rising `terms` in years."""

    terms: ArrayLike
    rates: ArrayLike


def interest(rate: float | SpotCurve) -> dict[str, Any]:
    """The `terms` and `rates` of a C function."""
    return rate._asdict() if isinstance(rate, SpotCurve) else {"rates": [float(rate)]}


def book(
    age: ArrayLike, keywords: Mapping[str, Setting], *areas: str
) -> tuple[tuple[int, ...], dict[str, Any]]:
    """The shape to which the policies' columns broadcast, and the arguments that describe them."""
    columns, others = {CONSTANTS["MKH_POLICY_AGE"]: abi.doubles(age)}, {}
    for keyword, value in keywords.items():
        name = _settings.key(keyword, ("POLICY", *areas))
        if name.startswith("MKH_POLICY_"):
            columns[CONSTANTS[name]] = _settings.numbers(name, value)
        else:
            others[keyword] = value
    policies = np.stack(np.broadcast_arrays(*columns.values()), axis=-1)
    settings = _settings.pairs(others, *areas)
    return policies.shape[:-1], {
        "policies": policies,
        "columns": list(columns),
        "settings": settings,
    }


class Mortality:
    """What a `Table`, a `Law` and a `Model` have in common."""

    def __init__(self, source: int, values: ArrayLike, first_age: int = 0) -> None:
        self._values = abi.doubles(values).flatten()
        self._values.flags.writeable = False
        self._source = {"source": source, "mortality": self._values, "first_age": first_age}

    def survival(self, age: float, years: ArrayLike, **settings: Setting) -> Doubles:
        """The probabilities that a life aged exactly `age` survives each of `years`."""
        survival = np.empty(np.shape(years))
        abi.call_with_workspace(
            "mkh_value_survival",
            "mkh_value_workspace_len",
            **self._source,
            age=age,
            times=years,
            settings=_settings.pairs(settings, "TABLE"),
            survival=survival,
        )
        return survival

    def value(self, age: float, rate: float | SpotCurve, **settings: Setting) -> float:
        """The present value of a policy: by default, a whole-life annuity of 1 a year in arrears."""
        results = abi.call_with_workspace(
            "mkh_value",
            **self._source,
            **interest(rate),
            age=age,
            settings=_settings.pairs(settings, "POLICY", "DISCOUNT", "TABLE"),
        )
        return float(results["value"])

    def value_book(self, age: ArrayLike, rate: float | SpotCurve, **settings: Setting) -> Doubles:
        """The value of each policy. `age` and policy keywords, such as `amount`, may be arrays."""
        shape, policies = book(age, settings, "DISCOUNT", "TABLE")
        values = np.empty(shape)
        abi.call_with_workspace(
            "mkh_value_book", **self._source, **policies, **interest(rate), values=values
        )
        return values


class Table(Mortality):
    """One-year death `probabilities` at consecutive ages from `first_age`."""

    def __init__(self, probabilities: ArrayLike, first_age: int) -> None:
        if np.ndim(probabilities) != 1:
            raise ValueError("a table has one probability for each age")
        super().__init__(CONSTANTS["MKH_SOURCE_TABLE"], probabilities, first_age)


class Law(Mortality):
    """The force of mortality a + b c^x, or for Kannisto b c^x / (1 + b c^x)."""

    def __init__(
        self, kind: Literal["gompertz", "makeham", "kannisto"], *, a: float = 0, b: float, c: float
    ) -> None:
        super().__init__(_settings.constant("MKH_SOURCE_", kind), [a, b, c])
