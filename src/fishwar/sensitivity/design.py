"""The points of a sensitivity analysis."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from fishwar.config.distributions import is_discrete, support, truncated_quantiles
from fishwar.config.schema import Distribution
from fishwar.config.study import Study
from fishwar.declaration.model import Array, Parameter
from fishwar.sensitivity.methods import method_named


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
        case Distribution(distribution="lognormal" | "scipy"):
            values = truncated_quantiles(unit, distribution, low, high)
        case _:
            values = low + (high - low) * unit
    if whole or (parameter.kind == "any" and is_discrete(distribution)):
        return np.floor(values + 0.5).clip(least, greatest).astype(int)
    return values.clip(least, greatest)


def _places(unit: Array, count: int, weights: ArrayLike | None) -> Array:
    """Each of `count` choices takes a stretch of the unit interval, as long as its weight."""
    if weights is None:
        return (unit * count).astype(int).clip(0, count - 1)
    ends = np.cumsum(weights)
    return np.searchsorted(ends / ends[-1], np.minimum(unit, 1 - 1e-16), side="right")


def draw(study: Study) -> tuple[dict[str, Array], dict[str, Array]]:
    """The values of each input that is a number, and every input's place at each point."""
    request, space = study.sensitivity, study.linked_space()
    assert request is not None
    method, numbers, draws = method_named(request.method), {}, {}
    for (name, distribution), unit in zip(
        request.vary.items(), method.sample(request).T, strict=True
    ):
        if count := distribution.count:
            weights = space.axes[name].weights if name in space.axes else distribution.weights
            draws[name] = _places(unit, count, weights)
            continue
        # The quantiles at 0 and 1 can be infinite.
        inside = unit if distribution.is_even else method.TAIL + (1 - 2 * method.TAIL) * unit
        values = _quantiles(inside, distribution, space.target(name).parameter)
        numbers[name], draws[name] = np.unique(values, return_inverse=True)
    return numbers, draws
