"""Solved cells as labelled arrays, read a slab at a time so that size is no obstacle."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fishwar import __version__
from fishwar.cells.solving import Problem
from fishwar.cells.store import Located
from fishwar.declaration.common import STATUS, dimension_attrs
from fishwar.declaration.model import Array, Labels, Output, Parameter, Status
from fishwar.errors import RunError

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
SLAB_BYTES = 64_000_000


@dataclass(frozen=True)
class Coordinate:
    dim: str
    values: Array
    attrs: dict[str, Any]


def to_json(value: Any) -> str:
    def plain(each: Any) -> Any:
        return each.tolist() if hasattr(each, "tolist") else str(each)

    return json.dumps(value, default=plain, ensure_ascii=False)


def label(value: Any) -> str:
    """How a value that is not a number stands on an axis."""
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return " + ".join(value)
    plain = value is None or isinstance(value, list | tuple | dict | int | float)
    return to_json(value) if plain else str(value)


def axis_values(levels: Array) -> Array:
    """Levels as NetCDF can hold them. Among numbers, an absent value is NaN."""
    if levels.dtype != object:
        return levels
    if all(isinstance(value, bool) for value in levels):
        return levels.astype(np.int8)
    if all(value is None or type(value) in (int, float) for value in levels):
        return levels.astype(float)
    return np.array([label(value) for value in levels])


def parameter_attrs(parameter: Parameter) -> dict[str, Any]:
    attrs: dict[str, Any] = {"long_name": parameter.description, "units": parameter.units}
    if parameter.symbol:
        attrs["symbol"] = parameter.symbol
    if type(default := parameter.default) in (bool, int, float, str):
        attrs["default"] = default if isinstance(default, str) else float(default)
    return attrs


def union(known: list[Any], more: list[Any]) -> list[Any]:
    """Labels that cover both lists: numbers in rising order, text as it first came."""
    if known == more:
        return known
    both = list(dict.fromkeys([*known, *more]))
    return both if any(isinstance(each, str) for each in both) else sorted(both)


class Cube:
    """The results of a problem, over its points and then the outputs' own dimensions.

    Where cells differ in their outputs or labels, the cube has them all, padded with NaN.
    """

    def __init__(self, problem: Problem, located: Located) -> None:
        self.problem, self.located = problem, located
        self.outputs: dict[str, Output] = {}
        self.labels: Labels = {}
        # Taken in the order of the points, so that the way they were sharded cannot show.
        starts = np.flatnonzero(np.diff(located.block, prepend=-1))
        for number in dict.fromkeys(located.block[starts].tolist()):
            self._include(located.blocks[number].outputs, located.blocks[number].labels)
        if problem.model.batched:
            labels = problem.labels(0)
            self._include(problem.outputs(labels), labels)
            names = [output.name for output in problem.model.outputs]
            self.outputs = {name: self.outputs[name] for name in names if name in self.outputs}
        self.outputs["status"] = self.outputs.pop("status", STATUS)
        taken = [*problem.points.levels, *self.labels, *self.outputs]
        taken += ["point"] * (problem.points.picks is not None)
        if clash := next((name for name in taken if taken.count(name) > 1), None):
            raise RunError(
                f"`{clash}` names two things among the model's varied parameters, outputs and "
                "dimensions. Rename one of them"
            )

    def _include(self, outputs: Any, labels: Labels) -> None:
        for output in outputs:
            if output.detail and output.detail not in self.problem.details:
                continue
            if self.outputs.setdefault(output.name, output).dims != output.dims:
                raise RunError(f"the output `{output.name}` has other dimensions in some cells")
            for dim in output.dims:
                self.labels[dim] = union(self.labels.get(dim, labels[dim]), labels[dim])

    @property
    def attrs(self) -> dict[str, Any]:
        model, points = self.problem.model, self.problem.points
        config: dict[str, Any] = {"model": model.name, "parameters": points.fixed}
        if points.picks is None:
            config["grid"] = points.levels
        return {
            "fishwar_format": np.int32(FORMAT),  # R has no 64-bit integers
            "fishwar_version": __version__,
            "model": model.name,
            "model_fingerprint": model.fingerprint,
            "parameters": to_json(points.fixed),
            "config": to_json(config),
        }

    @property
    def coords(self) -> dict[str, Coordinate]:
        points, coords = self.problem.points, {}
        for name, levels in points.levels.items():
            values, attrs = axis_values(levels), parameter_attrs(self.problem.model.parameter(name))
            if points.picks is None:
                coords[name] = Coordinate(name, values, attrs)
            else:
                coords[name] = Coordinate("point", values[points.picks[name]], attrs)
        for dim, labels in self.labels.items():
            coords[dim] = Coordinate(dim, np.array(labels), dimension_attrs(dim))
        return coords

    def dims(self, name: str) -> dict[str, int]:
        own = {dim: len(self.labels[dim]) for dim in self.outputs[name].dims}
        return self.problem.points.dims | own

    def read(self, name: str, start: int = 0, stop: int | None = None) -> Array:
        """An output at the points from `start` to `stop`, with the points as one axis."""
        numbers, rows = self.located.block[start:stop], self.located.row[start:stop]
        dims = self.outputs[name].dims
        shape = (len(numbers), *(len(self.labels[dim]) for dim in dims))
        slab = np.zeros(shape, np.int8) if name == "status" else np.full(shape, np.nan)
        order = np.argsort(numbers, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            block = self.located.blocks[numbers[places[0]]]
            if all(output.name != name for output in block.outputs):
                continue
            values = block.read(name).take(rows[places], axis=0)
            if all(block.labels[dim] == self.labels[dim] for dim in dims):
                slab[places] = values
            else:
                spots = [{each: i for i, each in enumerate(self.labels[dim])} for dim in dims]
                along = [[s[x] for x in block.labels[d]] for s, d in zip(spots, dims, strict=True)]
                slab[np.ix_(places, *map(np.array, along))] = values
        return slab

    def slabs(self, name: str) -> Iterator[tuple[tuple[Any, ...], Array]]:
        """An output in pieces of bounded size, each with its place in the whole."""
        shape, axes = list(self.dims(name).values()), len(self.problem.points.dims)
        if axes == 0:
            yield (...,), self.read(name)[0]
            return
        fits = (k for k in range(axes) if 8 * math.prod(shape[k + 1 :]) <= SLAB_BYTES)
        cut = next(fits, axes - 1)
        step = max(1, SLAB_BYTES // (8 * max(1, math.prod(shape[cut + 1 :]))))
        points_a_step = math.prod(shape[cut + 1 : axes])
        start = 0
        for leading in np.ndindex(*shape[:cut]):
            for low in range(0, shape[cut], step):
                size = min(step, shape[cut] - low)
                values = self.read(name, start, start + size * points_a_step)
                yield (*leading, slice(low, low + size)), values.reshape(size, *shape[cut + 1 :])
                start += size * points_a_step

    def counts(self) -> dict[str, int]:
        """How many cells have each status."""
        counts = np.bincount(self.read("status"), minlength=len(Status))
        return {status.name.lower(): int(counts[status]) for status in Status}

    def failures(self) -> str:
        """How many cells failed and why the first did, or nothing. If all did, that is an error."""
        failed = np.array([bool(block.errors) for block in self.located.blocks])[self.located.block]
        if not failed.any():
            return ""
        point = int(failed.argmax())
        error = self.located.blocks[self.located.block[point]].errors[self.located.row[point]]
        values = self.problem.points.varied(point) or self.problem.points.fixed
        cell = ", ".join(f"{name}={label(value)}" for name, value in values.items())
        if failed.all():
            raise RunError(f"every cell failed. The first, at {cell}: {error}")
        return f"{failed.sum():,} of {len(failed):,} cells failed. The first, at {cell}: {error}"

    def to_dataset(self) -> "xr.Dataset":
        import xarray as xr

        variables = {}
        for name in self.outputs:
            dims = self.dims(name)
            values = self.read(name).reshape(list(dims.values()))
            variables[name] = (list(dims), values, self.outputs[name].attrs)
        coords = {name: (c.dim, c.values, c.attrs) for name, c in self.coords.items()}
        return xr.Dataset(variables, coords, self.attrs)
