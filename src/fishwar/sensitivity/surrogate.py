"""Sobol indices from a model that is fitted to few solves, and judged on points it never saw."""

import warnings

import numpy as np
import xarray as xr
from scipy.stats import qmc

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array
from fishwar.sensitivity import chaos, sobol
from fishwar.sensitivity.chaos import Basis

TAIL, INDICES = sobol.TAIL, sobol.INDICES
FEWEST_SAMPLES = 32
GOOD_FIT = 0.9
FOLDS, DEGREE, MOST_CHOICES = 4, 14, 24


def sample(request: Sensitivity) -> Array:
    """A scrambled Sobol sequence. A longer one with the same seed begins with this one."""
    with warnings.catch_warnings(action="ignore"):  # that a power of two is better balanced
        return qmc.Sobol(len(request.vary), seed=request.seed).random(request.samples)


def places(request: Sensitivity, samples: xr.Dataset) -> Array:
    """For each point and input, the numbers that the fit is a function of."""
    unit, found = sample(request), np.empty((request.samples, len(request.vary)), object)
    for k, (name, distribution) in enumerate(request.vary.items()):
        values = samples[name].to_numpy()
        if distribution.count:
            carried = [x for x in samples.coords.values() if x.attrs.get("axis_of_cases") == name]
            numbers = [
                x.to_numpy() for x in carried if x.dtype.kind in "fi" and np.isfinite(x).all()
            ]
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


def estimate(request: Sensitivity, places: Array, values: Array) -> dict[str, Array]:
    """An interval adds the spread between refits, the misfit, and the luck of the sample."""
    count, bases, groups = len(values), _bases(request, places), request.membership
    y, rows = (values - values.mean()) / (np.ptp(values) or 1), np.arange(count)
    predicted, refits = np.zeros(count), []
    for unseen in np.array_split(rows, FOLDS):  # each run of the sequence is spread evenly
        model = chaos.fit(bases, y, np.setdiff1d(rows, unseen))
        predicted[unseen] = model.at(bases, unseen)
        refits.append(model.shares(groups))
    fit = 1 - np.mean((y - predicted) ** 2) / y.var()
    if not fit >= GOOD_FIT:
        return {"fit": np.array(fit)}
    found, misfit = chaos.fit(bases, y, rows).shares(groups), 1 - fit
    # The points stand for the inputs' distributions, closely only if those are even.
    even = all(each.is_even or 0 < each.count <= count / 4 for each in request.vary.values())
    luck = 0 if even else np.mean(y**4) / y.var() ** 2
    for name, share in list(found.items()):
        spread = np.sqrt(np.mean([(each[name] - share) ** 2 for each in refits], axis=0))
        noise = np.sqrt(share.clip(0) * (1 - share).clip(0) * (4 * misfit + luck) / count)
        found[f"{name}_conf"] = 2 * np.hypot(spread, noise) + 0.6 * misfit + 1 / count
    return found | {"fit": np.array(fit)}
