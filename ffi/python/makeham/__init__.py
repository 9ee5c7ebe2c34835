"""Stochastic mortality models, annuity values and capital, with the bits of the C ABI.

Grids are arrays indexed by [year, age]. Settings are keywords named after the keys of makeham.h,
without their prefix: `link="logit"`, `per_year=12`, `closing="none"`, `scenarios=1000`.
"""

from . import abi
from ._fitting import fit, stationary_counts
from ._model import Capital, Model
from ._mortality import Law, Mortality, SpotCurve, Table
from .abi import MakehamError, selftest

__all__ = [
    "Capital",
    "Law",
    "MakehamError",
    "Model",
    "Mortality",
    "SpotCurve",
    "Table",
    "abi",
    "fit",
    "selftest",
    "stationary_counts",
]
