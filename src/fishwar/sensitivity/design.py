"""The points of a sensitivity analysis."""

import numpy as np
from scipy import stats

from fishwar.cells.points import Points, as_levels
from fishwar.cells.solving import Problem
from fishwar.config.distributions import support
from fishwar.config.schema import Distribution
from fishwar.config.study import Study, held_fixed
from fishwar.declaration.model import Array, Parameter
from fishwar.sensitivity.methods import METHODS


def _quantiles(unit: Array, distribution: Distribution, parameter: Parameter) -> Array:
    """An integer takes a stretch of width 1, so that a range's ends are as likely as the rest."""
    whole, (least, greatest) = parameter.kind == "integer", support(distribution, parameter)
    low, high = least - whole / 2, greatest + whole / 2
    match distribution:
        case Distribution(mean=float(mean), sd=float(sd)):
            values = stats.truncnorm.ppf(unit, (low - mean) / sd, (high - mean) / sd, mean, sd)
        case Distribution(mode=float(mode)):
            values = stats.triang.ppf(unit, (mode - low) / (high - low), low, high - low)
        case Distribution(distribution="log_uniform"):
            values = least * ((greatest + whole) / least) ** unit - whole / 2
        case _:
            values = low + (high - low) * unit
    if whole:
        return np.floor(values + 0.5).clip(least, greatest).astype(int)
    return values.clip(least, greatest)


def design(study: Study) -> Problem:
    request = study.sensitivity
    assert request is not None
    method, levels, picks = METHODS[request.method], {}, {}
    for (name, distribution), unit in zip(
        request.vary.items(), method.sample(request).T, strict=True
    ):
        if choices := distribution.choices:
            levels[name] = as_levels(choices)
            picks[name] = (unit * len(choices)).astype(int).clip(0, len(choices) - 1)
            continue
        # A normal's quantiles at 0 and 1 can be infinite.
        inside = method.TAIL + (1 - 2 * method.TAIL) * unit if distribution.sd else unit
        values = _quantiles(inside, distribution, study.model.parameter(name))
        levels[name], picks[name] = np.unique(values, return_inverse=True)
    return Problem(
        study.model, Points(held_fixed(study.model, study.values, levels), levels, picks)
    )
