"""The axes of a grid or a design, and the parameters' values that they come to."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fishwar.cells.points import Axis, Points, as_levels
from fishwar.config.cases import linked_axis
from fishwar.config.schema import Linked
from fishwar.config.targets import Target, editable, read_target, shaped_like
from fishwar.declaration.model import Array, Model
from fishwar.errors import InputError


def held_fixed(model: Model, values: dict[str, Any], varied: Any) -> dict[str, Any]:
    for parameter in model.parameters:
        if not (parameter.name in values or parameter.name in varied or parameter.omissible):
            raise InputError(f"`{parameter.name}` has no default, so give it a value", "parameters")
    return {name: value for name, value in values.items() if name not in varied}


@dataclass
class Space:
    """`values` are the fixed and default ones."""

    model: Model
    values: dict[str, Any]
    axes: dict[str, Axis] = field(default_factory=dict)
    _set: list[tuple[str, Target, Array]] = field(default_factory=list)  # along which axis, to what

    def target(self, text: str) -> Target:
        return read_target(text, self.model, self.values)

    def _claim(self, dim: str, target: Target, column: Array) -> None:
        for other, taken, _ in self._set:
            if target.overlaps(taken):
                raise InputError(f"`{target.parameter.name}` is set by `{other}` too. Keep one")
        self._set.append((dim, target, column))

    def add(self, text: str, levels: Array) -> None:
        target = self.target(text)
        self._claim(text, target, levels)
        self.axes[text] = Axis(target.parameter, levels)

    def add_linked(self, name: str, linked: Linked) -> None:
        self.axes[name], targets = linked_axis(name, linked, self.model, self.values)
        for text, target in targets.items():
            self._claim(name, target, self.axes[name].carried[text][1])

    def _composed(self, name: str, places: dict[str, Array]) -> Array:
        """The whole of a parameter at each of some places along the axes that set its elements."""
        count = len(next(iter(places.values())))
        wholes = [editable(self.values[name]) for _ in range(count)]
        for dim, target, column in self._set:
            if target.whole.name == name:
                for whole, value in zip(wholes, column[places[dim]].tolist(), strict=True):
                    target.set(whole, value)
        parameter, original = self.model.parameter(name), self.values[name]
        return as_levels([parameter.accept(shaped_like(original, whole)) for whole in wholes])

    def points(self, draws: dict[str, Array] | None = None) -> Points:
        """Every combination, or else those at the places `draws` along each axis."""
        levels, along, picks = {}, {}, {}
        for dim, target, column in self._set:
            if (name := target.whole.name) in levels:
                continue
            dims = tuple(dict.fromkeys(d for d, each, _ in self._set if each.whole.name == name))
            along[name] = dims
            if not target.path:
                levels[name], picks[name] = column, (draws or {}).get(dim, column[:0])
                continue
            if draws is None:
                sizes = [len(self.axes[each].labels) for each in dims]
                places = np.indices(sizes).reshape(len(dims), -1)
            else:
                table = np.array([draws[each] for each in dims])
                places, picks[name] = np.unique(table, axis=1, return_inverse=True)
            levels[name] = self._composed(name, dict(zip(dims, places, strict=True)))
        fixed = held_fixed(self.model, self.values, levels)
        in_part = [target.whole.name for _, target, _ in self._set if target.path]
        bases = {name: self.values[name] for name in in_part}
        picked = None if draws is None else picks
        return Points(fixed, levels, picked, self.axes, along, draws, bases)
