"""Settling the types of a user's parameters by what a study does with them."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from fishwar.config import axes
from fishwar.config.schema import Range, StudySection
from fishwar.declaration.model import Model, Parameter
from fishwar.declaration.signature import keyword
from fishwar.errors import InputError, InputWarning


def _has_fractions(values: Iterable[Any]) -> bool:
    return any(isinstance(each, Real) and not float(each).is_integer() for each in values)


def _is_real(name: str, section: StudySection) -> bool:
    """Whether the study gives the parameter a value that is no whole number."""
    if _has_fractions([section.parameters.get(name)]):
        return True
    try:
        axis = axes.read_axis(section.grid[name]) if name in section.grid else []
        if isinstance(axis, Range) and axes.length(axis) <= section.max_cells:
            return _has_fractions(axes.generate(axis).tolist()[:1000])
    except InputError:  # which is raised again, in its place, when the grid is made
        return False
    return isinstance(axis, list) and _has_fractions(axis)


def _settled(parameter: Parameter, section: StudySection) -> Parameter:
    """A default of 0 with no annotation need not mean that the parameter is an integer."""
    if not (parameter.guessed and parameter.kind == "integer"):
        return parameter
    real, name = _is_real(parameter.name, section), parameter.name
    varied: Mapping[str, Any] = section.sensitivity.vary if section.sensitivity else {}
    if drawn := varied.get(name):
        real |= _has_fractions(drawn.choices) if drawn.choices else not drawn.written_whole
        if not real and drawn.high is not None and drawn.high - 1 == drawn.low:
            warnings.warn(
                f"`{name}` has a whole number as its default, so it takes just the two values "
                f"{drawn.low:g} and {drawn.high:g}. For all between, write {drawn.low:.1f} and "
                f"{drawn.high:.1f}",
                InputWarning,
                stacklevel=6,
            )
    return replace(parameter, kind="number") if real else parameter


def settled(model: Model, section: StudySection) -> Model:
    """A user's model with the study's further keywords, and with no type guessed wrongly."""
    if model.batched:
        return model
    parameters = [_settled(parameter, section) for parameter in model.parameters]
    if model.takes_any_name:
        vary = section.sensitivity.vary if section.sensitivity else {}
        named = {*section.parameters, *section.grid, *vary} - {p.name for p in parameters}
        parameters += map(keyword, sorted(named))
    return replace(model, parameters=tuple(parameters))
