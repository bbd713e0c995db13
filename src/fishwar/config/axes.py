"""The values along a grid's axis."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from fishwar.cells.points import as_levels
from fishwar.config.schema import Range, parse
from fishwar.declaration.model import Array, Parameter, has_units
from fishwar.errors import InputError, brief, under
from fishwar.storage.digests import digest


def read_axis(written: Any) -> Range | list[Any]:
    if isinstance(written, Mapping):
        return parse(Range, dict(written))
    if hasattr(written, "__array__") and not has_units(written):
        array = np.asarray(written)
        written = array.tolist() if array.ndim < 2 and array.dtype.kind not in "mM" else list(array)
    if written is None or isinstance(written, str) or not isinstance(written, Iterable):
        raise InputError(
            f"expected a list such as [0, 0.5, 1], or {{start, stop, num}}, not {brief(written)}. "
            "A single value goes under `parameters`"
        )
    if not (values := list(written)):
        raise InputError("the list is empty. Give at least one value")
    return values


def _as_typed(number: float) -> Fraction:
    return Fraction(repr(number))


def length(axis: Range | list[Any]) -> int:
    """How many values the axis has, found without making them."""
    if isinstance(axis, list):
        return len(axis)
    if axis.log and min(axis.start, axis.stop) <= 0:
        raise InputError("with `log: true`, start and stop must be above 0")
    if axis.num is not None and axis.step is None:
        return axis.num
    if axis.step is None or axis.num is not None:
        raise InputError("give either `num` or `step`")
    steps: float | Fraction = -1
    if axis.log and axis.step > 0 and axis.step != 1:
        steps = (math.log(axis.stop) - math.log(axis.start)) / math.log(axis.step)
    elif not axis.log and axis.step != 0:
        steps = (_as_typed(axis.stop) - _as_typed(axis.start)) / _as_typed(axis.step)
    if steps < 0:
        what = "ratio" if axis.log else "step"
        raise InputError(f"a {what} of {axis.step:g} does not lead from start to stop", "step")
    return math.floor(steps + Fraction(1, 10**9)) + 1


def generate(axis: Range) -> Array:
    """Values that are the same in every axis that has them, and that `sel` finds as typed.

    Even steps are exact fractions, each rounded once. Ratios are rounded to 12 digits.
    """
    count = length(axis)
    if axis.log:
        stop = axis.stop if axis.step is None else axis.start * axis.step ** (count - 1)
        return np.array([float(f"{x:.12g}") for x in np.geomspace(axis.start, stop, count)])
    start, last = _as_typed(axis.start), _as_typed(axis.stop)
    step = (last - start) / max(count - 1, 1) if axis.step is None else _as_typed(axis.step)
    scale = math.lcm(start.denominator, step.denominator)
    first, stride = int(start * scale), int(step * scale)
    if max(scale, abs(first) + abs(stride) * count) < 2**53:
        return (first + stride * np.arange(count)) / scale
    return np.array([(first + stride * i) / scale for i in range(count)])


def levels(axis: Range | list[Any], parameter: Parameter) -> Array:
    """The axis' values, each accepted by the parameter and none twice."""
    if isinstance(axis, list):
        accepted = []
        for i, value in enumerate(axis):
            with under(i):
                accepted.append(parameter.accept(value))
        values = as_levels(accepted)
    elif parameter.numeric or (parameter.kind == "any" and not parameter.choices):
        values = generate(axis)
        fractional = values[values != np.rint(values)]
        for value in (values[0], values[-1], *fractional[:1]):
            parameter.accept(value)
        untyped = parameter.kind == "any" and axis.written_whole and not len(fractional)
        if parameter.kind == "integer" or (untyped and np.abs(values).max() < 2**53):
            values = values.astype(int)
    else:
        raise InputError(f"`{parameter.name}` is not a number, so list its values")

    comparable = np.array([digest(each) for each in values]) if values.dtype == object else values
    _, first, counts = np.unique(comparable, return_index=True, return_counts=True)
    if counts.max() > 1:
        twice = values[first[[counts.argmax()]]].tolist()[0]
        raise InputError(f"the value {twice} comes more than once. Keep one")
    return values
