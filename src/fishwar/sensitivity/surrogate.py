"""Sobol indices from a model that is fitted to few solves, and judged on points it never saw."""

import warnings

import numpy as np
import xarray as xr
from scipy.stats import qmc

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array
from fishwar.sensitivity import chaos, sobol
from fishwar.sensitivity.chaos import Basis, Chaos
from fishwar.sensitivity.fitted_regions import region_shares

TAIL, INDICES = sobol.TAIL, sobol.INDICES
FEWEST_SAMPLES = 32
GOOD_FIT = 0.9
FOLDS, DEGREE, MOST_CHOICES = 4, 14, 24
Shares = dict[str, Array]


def sample(request: Sensitivity) -> Array:
    """A scrambled Sobol sequence. A longer one with the same seed begins with this one."""
    with warnings.catch_warnings(action="ignore"):  # that a power of two is better balanced
        return qmc.Sobol(len(request.vary), seed=request.seed).random(request.samples)


def _as_numbers(column: Array) -> list[Array]:
    """A table's column. One of a few texts gives a 1 or 0 for each text but the first."""
    if column.dtype.kind in "fib" and np.isfinite(column).all():
        return [column]
    kinds, which = np.unique(column.astype(str), return_inverse=True)
    return [which == k for k in range(1, len(kinds))] if len(kinds) <= MOST_CHOICES else []


def places(request: Sensitivity, samples: xr.Dataset) -> Array:
    """For each point and input, the numbers that the fit is a function of."""
    unit, found = sample(request), np.empty((request.samples, len(request.vary)), object)
    for k, (name, distribution) in enumerate(request.vary.items()):
        values = samples[name].to_numpy()
        if distribution.count:
            carried = [x for x in samples.coords.values() if x.attrs.get("axis_of_cases") == name]
            numbers = [column for x in carried for column in _as_numbers(x.to_numpy())]
            which = np.floor(unit[:, k] * distribution.count)
            if distribution.weights is not None:
                which = np.unique(values, return_inverse=True)[1]
            by_columns = distribution.count > MOST_CHOICES and numbers
            found[:, k] = list(np.column_stack(numbers if by_columns else [which]).astype(float))
        else:
            found[:, k] = list((np.log(values) if distribution.is_logarithmic else values)[:, None])
    return found


def _bases(request: Sensitivity, places: Array) -> list[Basis]:
    bases = []
    for column, distribution in zip(places.T, request.vary.values(), strict=True):
        numbers = np.array(column.tolist(), float)
        if 0 < distribution.count <= MOST_CHOICES:
            bases.append(Basis.choices(numbers[:, 0]))
        elif numbers.shape[1] > 1:
            bases.append(Basis.columns(list(numbers.T)))
        else:  # in a long tail, high degrees would rest on a point or two
            bases.append(Basis.polynomials(numbers[:, 0], DEGREE if distribution.is_even else 5))
    return bases


def _cross_validated(bases: list[Basis], y: Array) -> tuple[list[Chaos], Array, float]:
    """Fits that each leave a fold out, what they predict there, and the variance so explained."""
    rows, models, predicted = np.arange(len(y)), [], np.zeros(len(y))
    for unseen in np.array_split(rows, FOLDS):  # each run of the sequence is spread evenly
        models.append(chaos.fit(bases, y, np.setdiff1d(rows, unseen)))
        predicted[unseen] = models[-1].at(bases, unseen)
    return models, predicted, 1 - np.mean((y - predicted) ** 2) / y.var()


def _with_intervals(
    request: Sensitivity, found: Shares, refits: list[Shares], misfit: float, y: Array
) -> Shares:
    """An interval adds the spread between refits, the misfit, and the luck of the sample."""
    # The points stand for the inputs' distributions, closely only if those are even.
    even = all(each.is_even or 0 < each.count <= len(y) / 4 for each in request.vary.values())
    luck = 0 if even else np.mean((y - y.mean()) ** 4) / y.var() ** 2
    for name, share in list(found.items()):
        spread = np.sqrt(np.mean([(each[name] - share) ** 2 for each in refits], axis=0))
        noise = np.sqrt(share.clip(0) * (1 - share).clip(0) * (4 * misfit + luck) / len(y))
        found[f"{name}_conf"] = 2 * np.hypot(spread, noise) + 0.6 * misfit + 1 / len(y)
    return found


def estimate(request: Sensitivity, places: Array, values: Array) -> Shares:
    bases, groups = _bases(request, places), request.membership
    y = (values - values.mean()) / (np.ptp(values) or 1)
    models, _, fit = _cross_validated(bases, y)
    if not fit >= GOOD_FIT:
        return {"fit": np.array(fit)}
    found = chaos.fit(bases, y, np.arange(len(y))).shares(groups)
    refits = [model.shares(groups) for model in models]
    return _with_intervals(request, found, refits, 1 - fit, y) | {"fit": np.array(fit)}


def estimate_region(request: Sensitivity, places: Array, excesses: list[Array]) -> Shares:
    """Of the points where all `excesses` are above 0, from fits to those. Nothing if one fails."""
    bases, held = _bases(request, places), np.greater(excesses, 0).all(axis=0)
    if not np.isfinite(excesses).all() or not held.any() or held.all():
        return {}
    scaled = [each / np.ptp(each) for each in excesses if np.ptp(each)]
    folds, predicted, fits = zip(*(_cross_validated(bases, y) for y in scaled), strict=True)
    if not np.min(fits) >= GOOD_FIT:
        return {}
    whole = [chaos.fit(bases, y, np.arange(len(y))) for y in scaled]
    found, *refits = (
        region_shares(request, bases, models, seed)
        for seed, models in enumerate([whole, *zip(*folds, strict=True)])
    )
    # A point on the wrong side of the edge is as likely to add to a share as to take from it.
    misplaced = np.mean(np.greater(predicted, 0).all(axis=0) != held) / held.var()
    found = _with_intervals(request, found, refits, misplaced / 3, np.asarray(held, float))
    return found | {"fit": np.array(min(fits))} if np.isfinite(found["ST_conf"]).all() else {}
