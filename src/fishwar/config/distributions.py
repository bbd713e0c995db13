"""Checking the distributions of a sensitivity analysis against their parameters."""

import math
from typing import Any

from fishwar.config import axes
from fishwar.config.schema import Distribution
from fishwar.declaration.model import Parameter
from fishwar.errors import InputError, under


def support(distribution: Distribution, parameter: Parameter) -> tuple[float, float]:
    """The least and the greatest value: those given, or else the ends of the parameter's range."""
    low, high = parameter.limits
    step = parameter.kind == "integer"
    if parameter.range[0] == "(" and low > -math.inf:
        low = low + 1 if step else math.nextafter(low, high)
    if parameter.range[-1] == ")" and high < math.inf:
        high = high - 1 if step else math.nextafter(high, low)
    return (
        low if distribution.low is None else distribution.low,
        high if distribution.high is None else distribution.high,
    )


def checked(distribution: Distribution, parameter: Parameter) -> tuple[Distribution, list[Any]]:
    """The distribution with its choices in the parameter's form, and some values that it takes."""
    if distribution.choices:
        with under("choices"):
            choices = axes.levels(distribution.choices, parameter).tolist()
        return distribution.model_copy(update={"choices": choices}), choices
    if not parameter.numeric and (parameter.kind != "any" or parameter.choices):
        raise InputError(f"`{parameter.name}` is not a number, so list its values under `choices`")
    for end in ("low", "high"):
        if (given := getattr(distribution, end)) is not None:
            with under(end):
                parameter.accept(given)
    low, high = support(distribution, parameter)
    if not low < high:
        raise InputError("`low` must be below `high`")
    if distribution.distribution == "log_uniform" and low <= 0:
        raise InputError("for a log-uniform distribution, `low` must be above 0", "low")
    for key in ("mean", "mode"):
        if (centre := getattr(distribution, key)) is not None and not low <= centre <= high:
            raise InputError(f"{centre:g} lies outside the range from {low:g} to {high:g}", key)
    usual = low if distribution.mean is None else distribution.mean
    return distribution, [parameter.accept(round(usual) if parameter.kind == "integer" else usual)]
