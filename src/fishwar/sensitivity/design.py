"""The points of a sensitivity analysis."""

import numpy as np

from fishwar.config.schema import Distribution, Sensitivity
from fishwar.config.study import Study, held_fixed
from fishwar.models.declaration import Array, Parameter
from fishwar.sweep.points import Points
from fishwar.sweep.solving import Problem


def unit_problem(names: list[str]) -> dict[str, object]:
    """The unit cube, as SALib describes one."""
    return {"num_vars": len(names), "names": names, "bounds": [[0.0, 1.0]] * len(names)}


def _unit_sample(request: Sensitivity) -> Array:
    """Saltelli's design. A larger one with the same seed begins with the smaller one."""
    from SALib.sample import sobol

    return sobol.sample(
        unit_problem(list(request.vary)),
        request.samples,
        calc_second_order=request.second_order,
        seed=request.seed,
    )


def _quantiles(unit: Array, distribution: Distribution, parameter: Parameter) -> Array:
    """An integer k takes the stretch from k to k + 1, so the ends are as likely as the rest."""
    whole = parameter.kind == "integer"
    low, high = distribution.low, distribution.high + whole
    values = low * (high / low) ** unit if distribution.log else low + (high - low) * unit
    values = values.clip(distribution.low, distribution.high)
    return np.floor(values).astype(int) if whole else values


def design(study: Study) -> Problem:
    request = study.sensitivity
    assert request is not None
    levels, picks = {}, {}
    for (name, distribution), unit in zip(
        request.vary.items(), _unit_sample(request).T, strict=True
    ):
        values = _quantiles(unit, distribution, study.model.parameter(name))
        levels[name], picks[name] = np.unique(values, return_inverse=True)
    return Problem(
        study.model, Points(held_fixed(study.model, study.values, levels), levels, picks)
    )
