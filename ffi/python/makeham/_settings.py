"""From keywords to the (key, value) pairs of the C ABI."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .abi import CONSTANTS, Doubles, doubles

#: A number, a flag, the name of a choice, or the several numbers of a key that repeats.
Setting = ArrayLike

# Keys of any model are below 100, and have no prefix; nor have these two of valuation.
_UNPREFIXED = {"population", "valuation_year", "jump_off", "closing", "within_year"}
_UNPREFIXED |= {"insured_first_age", "insured_probability", "summation", "other_population"}

_REPEATED = {"MKH_INSURED_PROBABILITY", "MKH_CALENDAR_BASELINE_RATE"}
_REPEATED |= {"MKH_CAPITAL_THREAT_LOSS", "MKH_CAPITAL_THREAT_PROBABILITY"}

# A key's choices are named after it, as in MKH_CLOSING_NONE, but for these.
_CHOICE_PREFIXES = {
    "MKH_POLICY_KIND": "MKH_KIND_",
    "MKH_POLICY_TIMING": "MKH_TIMING_",
    "MKH_POLICY_LIVES": "MKH_LIVES_",
    "MKH_GAPC_PARAMETER_UNCERTAINTY": "MKH_GAPC_RESAMPLE_",
}
_STATISTICS = ("MKH_DEATHS_CURVE_", "mode upper_bound inequality height start")
_LISTED_CHOICES = {
    "MKH_CAPITAL_METHOD": ("MKH_CAPITAL_", "simulation quadrature"),
    "MKH_AFFINE_OPTIMUM": ("MKH_AFFINE_", "highest falling"),
    "MKH_GAPC_COHORT_PROCESS": ("MKH_GAPC_COHORT_", "integrated stationary"),
    "MKH_TREND_GAP_METHOD": ("MKH_TREND_GAP_", "autoregression mean weighted_mean extrapolated"),
    "MKH_DEATHS_CURVE_STATISTIC": _STATISTICS,
    "MKH_DEATHS_CURVE_PURE": _STATISTICS,
}


def constant(prefix: str, name: str) -> int:
    """The constant that `name` completes, as "call-spread" does "MKH_INSTRUMENT_"."""
    return _choose(prefix.lower().removeprefix("mkh_").rstrip("_"), name, _starting(prefix))


def key(keyword: str, areas: Sequence[str]) -> str:
    """The name in makeham.h of a keyword that belongs to one of `areas`, such as "POLICY"."""
    if keyword in _UNPREFIXED:
        return f"MKH_{keyword.upper()}"
    for area in areas:
        # Python reserves "lambda", which is therefore written "lambda_".
        name = f"MKH_{area}_{keyword.upper().removesuffix('_')}"
        if CONSTANTS.get(name, 0) >= 100:
            return name
    raise TypeError(f"there is no setting {keyword!r} here")


def numbers(key_name: str, value: Setting) -> Doubles:
    """A setting's value as numbers, with the names of choices looked up."""
    array = np.asarray(value)
    if array.dtype.kind not in "UO" or not all(isinstance(item, str) for item in array.flat):
        return doubles(value)
    if key_name in _LISTED_CHOICES:
        prefix, names = _LISTED_CHOICES[key_name]
        choices = {name: CONSTANTS[prefix + name.upper()] for name in names.split()}
    else:
        choices = _starting(_CHOICE_PREFIXES.get(key_name, f"{key_name}_"))
    names_given, places = np.unique(array, return_inverse=True)
    codes = doubles([_choose(key_name, str(name), choices) for name in names_given])
    return doubles(codes[places]).reshape(array.shape)


def pairs(settings: Mapping[str, Setting], *areas: str) -> list[float]:
    """The `settings` array of a C function."""
    flat: list[float] = []
    for keyword, value in settings.items():
        name = key(keyword, areas)
        if np.ndim(value) > 0 and name not in _REPEATED:
            raise TypeError(f"{keyword} takes one value here")
        for number in numbers(name, value).flat:
            flat += [CONSTANTS[name], float(number)]
    return flat


def _starting(prefix: str) -> dict[str, int]:
    """The choices whose names start with `prefix`. They are below 100, unlike most keys."""
    return {
        name.removeprefix(prefix).lower(): value
        for name, value in CONSTANTS.items()
        if name.startswith(prefix) and value < 100
    }


def _choose(what: str, name: str, choices: Mapping[str, int]) -> int:
    try:
        return choices[name.replace("-", "_")]
    except KeyError:
        expected = f"one of {', '.join(choices)}" if choices else "a number"
        raise ValueError(f"{what} is {name!r}, but must be {expected}") from None
