"""Fitting a model to grids indexed by [year, age]."""

import numpy as np
from numpy.typing import ArrayLike

from . import _settings, abi
from ._model import Model
from ._settings import Setting
from .abi import CONSTANTS, Doubles

# The family of each model, and the key that picks it within the family.
_MODELS = {
    **dict.fromkeys(["bs", "bs-dependent", "afns", "afns-dependent", "cir"], ("affine", "KIND")),
    **dict.fromkeys(["lc", "cbd", "apc", "rh", "m6", "m7", "plat"], ("gapc", "STRUCTURE")),
    "pspline": ("gapc", "STRUCTURE"),
    "trend": ("trend", None),
    "forward": ("forward", None),
    "calendar": ("calendar", None),
    "deaths-curve": ("deaths_curve", None),
}


def fit(
    model: str,
    deaths: ArrayLike,
    exposures: ArrayLike | None = None,
    *,
    first_age: int,
    first_year: int,
    **settings: Setting,
) -> Model:
    """Fits `model`, named as on the command line, to deaths and central exposures.

    Without `exposures`, `deaths` holds central death rates. NaN or a mask marks a missing cell.
    """
    if model not in _MODELS:
        raise ValueError(f"the model is {model!r}, but must be one of {', '.join(_MODELS)}")
    if exposures is not None and np.shape(exposures) != np.shape(deaths):
        raise ValueError(
            f"deaths have the shape {np.shape(deaths)}, exposures {np.shape(exposures)}"
        )
    family, picker = _MODELS[model]
    prefix = f"MKH_{family.upper()}_"
    pairs = _settings.pairs(settings, family.upper())
    if picker:
        pairs = [CONSTANTS[prefix + picker], _settings.constant(prefix, model), *pairs]
    arguments = dict(_extent(deaths, first_age, first_year), settings=pairs)
    needed = abi.call(f"mkh_{family}_fit_workspace_len", **arguments)
    packed = np.zeros(needed["model_len"])
    abi.call_with_workspace(
        f"mkh_{family}_fit", deaths=deaths, exposures=exposures, **arguments, model=packed
    )
    return Model(packed)


def stationary_counts(
    rates: ArrayLike, *, first_age: int, first_year: int, births: float = 1e6
) -> tuple[Doubles, Doubles]:
    """Deaths and exposures that stand in for central death `rates`, for a fit that needs counts.

    They are each year's stationary population, with `births` lives at the first age.
    """
    deaths, exposures = np.empty(np.shape(rates)), np.empty(np.shape(rates))
    abi.call(
        "mkh_stationary_counts",
        rates=rates,
        **_extent(rates, first_age, first_year),
        births=births,
        deaths=deaths,
        exposures=exposures,
        workspace=np.empty(2 * deaths.size),
    )
    return deaths, exposures


def _extent(grid: ArrayLike, first_age: int, first_year: int) -> dict[str, int]:
    if np.ndim(grid) != 2:
        raise ValueError("a grid has a row for each year and a column for each age")
    years, ages = np.shape(grid)
    return {
        "first_age": first_age,
        "last_age": first_age + ages - 1,
        "first_year": first_year,
        "last_year": first_year + years - 1,
    }
