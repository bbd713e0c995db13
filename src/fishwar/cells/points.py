"""Points in a model's parameter space. A grid and a sensitivity design are both just points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fishwar.declaration.model import Array, Model, Parameter
from fishwar.storage.digests import File, digest


def as_levels(values: list[Any]) -> Array:
    """A one-dimensional array: of numbers if the values are all of one numeric type."""
    types = {type(value) for value in values}
    if types == {float} or (types == {int} and -(2**63) <= min(values) <= max(values) < 2**63):
        return np.array(values)
    return np.fromiter(values, dtype=object, count=len(values))


def _words(*parts: Any) -> Array:
    return np.frombuffer(bytes.fromhex(digest(*parts)), dtype="<u8")


def _level_keys(name: str, levels: Array) -> Array:
    """128 random-looking bits for each value of a parameter, as (level, 2)."""
    if levels.dtype == object:
        return np.array(
            [
                _level_keys(name, np.array([value]))[0]
                if type(value) is float or (type(value) is int and abs(value) < 2**63)
                else _words(name, value)
                for value in levels
            ]
        )
    # Two rounds of the SplitMix64 finaliser, salted differently in each half.
    mixed: Array = levels.view(np.uint64)[:, None]
    for turn in range(2):
        mixed = mixed + _words(name, levels.dtype.kind, turn)
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB
        mixed = mixed ^ (mixed >> 31)
    return mixed


@dataclass(frozen=True)
class Axis:
    """A dimension of a grid, or an input of a design.

    An axis of cases sets nothing by its `labels`, but has `carried` values for several parameters.
    """

    about: Parameter
    labels: Array
    carried: dict[str, tuple[Parameter, Array]] = field(default_factory=dict)
    account: str = ""  # of what was read, if the cases are the rows of a table
    row_names: Array | None = None
    weights: Array | None = None

    @property
    def beside(self) -> dict[str, Array]:
        """The coordinates that describe a table's rows, and set nothing."""
        found = {"name": self.row_names, "weight": self.weights}
        return {f"{self.about.name}_{k}": each for k, each in found.items() if each is not None}


@dataclass(frozen=True)
class Points:
    """Each parameter is `fixed`, or takes one of its `levels` at each point.

    Without `picks` the points are every combination of places on the `axes`, the last changing
    fastest, and a parameter's levels are those of the combinations of the axes it lies `along`.
    With them, point i has the level ``picks[name][i]``, and the place ``draws[axis][i]``.
    A parameter with an element on an axis takes its other elements from `bases`.
    """

    fixed: dict[str, Any]
    levels: dict[str, Array]
    picks: dict[str, Array] | None = None
    axes: dict[str, Axis] = field(default_factory=dict)
    along: dict[str, tuple[str, ...]] = field(default_factory=dict)
    draws: dict[str, Array] | None = None
    bases: dict[str, Any] = field(default_factory=dict)

    @property
    def dims(self) -> dict[str, int]:
        if self.draws is None:
            return {name: len(axis.labels) for name, axis in self.axes.items()}
        return {"point": len(next(iter(self.draws.values())))}

    @property
    def accounts(self) -> list[str]:
        """Of what was read from each table."""
        return [axis.account for axis in self.axes.values() if axis.account]

    def __len__(self) -> int:
        return math.prod(self.dims.values())

    def codes(self, index: Array) -> dict[str, Array]:
        """Which level each varied parameter takes at the points `index`."""
        if self.picks is not None:
            return {name: picks[index] for name, picks in self.picks.items()}
        places, sizes, codes = self.places(index), self.dims, {}
        for name, (first, *others) in self.along.items():
            codes[name] = places[first]
            for dim in others:
                codes[name] = codes[name] * sizes[dim] + places[dim]
        return codes

    def places(self, index: Array) -> dict[str, Array]:
        """Where the points `index` lie on each axis."""
        if self.draws is not None:
            return {dim: draws[index] for dim, draws in self.draws.items()}
        places = np.unravel_index(index, list(self.dims.values())) if self.axes else ()
        return dict(zip(self.axes, places, strict=True))

    def only(self, index: Array) -> "Points":
        return (
            replace(self, picks=self.codes(index), draws=self.places(index)) if self.axes else self
        )

    def varied(self, point: int) -> dict[str, Any]:
        codes = self.codes(np.array([point]))
        return {name: self.levels[name][code].tolist()[0] for name, code in codes.items()}

    @cached_property
    def files(self) -> list[File]:
        listed = [levels for levels in self.levels.values() if levels.dtype == object]
        values = [*self.fixed.values(), *(value for levels in listed for value in levels)]
        return [value for value in values if isinstance(value, File)]

    @cached_property
    def _key_tables(self) -> tuple[Array, dict[str, Array]]:
        base = np.zeros(2, np.uint64)
        for name, value in self.fixed.items():
            base += _level_keys(name, as_levels([value]))[0]
        return base, {name: _level_keys(name, levels) for name, levels in self.levels.items()}

    def keys(self, index: Array) -> Array:
        """The 128-bit identity of each point, as (point, 2).

        It is a sum over the parameters, so it is the same whichever of them are fixed, and in
        whatever order the axes come.
        """
        base, tables = self._key_tables
        keys = np.tile(base, (len(index), 1))
        for start in range(0, len(index), 100_000):
            part = slice(start, start + 100_000)
            for name, code in self.codes(index[part]).items():
                keys[part] += tables[name].take(code, axis=0)
        return keys

    def groups(self, model: Model, index: Array) -> Iterator[Array]:
        """Split `index` into runs of points that agree in all that a batch must share."""
        shared = [name for name in self.levels if not model.parameter(name).columnar]
        if not shared or not len(index):
            yield index
            return
        codes = self.codes(index)
        table = np.array([codes[name] for name in shared])
        order = np.lexsort(table[::-1])
        changes = np.flatnonzero(np.diff(table[:, order]).any(axis=0)) + 1
        yield from np.split(index[order], changes)

    def values(self, point: int) -> dict[str, Any]:
        return self.fixed | self.varied(point)

    def column(self, name: str, index: Array) -> Array:
        """A numeric parameter's value at the points `index`."""
        if name in self.fixed:
            return np.full(len(index), self.fixed[name])
        return self.levels[name][self.codes(index)[name]]

    def batch(self, model: Model, index: Array) -> dict[str, Any]:
        """What ``model.solve`` takes, for the points of one group."""
        batch, codes = self.values(index[0]), self.codes(index)
        for parameter in model.parameters:
            name = parameter.name
            if parameter.columnar:
                column = self.levels[name][codes[name]] if name in codes else [batch[name]]
                whole = parameter.kind == "integer" and parameter.default is not None
                batch[name] = np.full(len(index), np.asarray(column, int if whole else float))
        return batch
