"""Calling a user's function cell by cell, and turning what it returns into blocks."""

import copy
import re
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from fishwar.cells.blocks import Block, merge
from fishwar.cells.points import Points
from fishwar.declaration import common
from fishwar.declaration.function import FunctionInFile
from fishwar.declaration.model import Array, Labels, Model, Output, Status
from fishwar.errors import Infeasible, brief
from fishwar.sources import File

_KNOWN = {output.name: output for output in common.OUTPUTS}
_PLAIN = frozenset([float, int, bool, np.float64, np.float32, np.int64, np.bool_])
_NETCDF_NAME = re.compile(r"\w([^/\x00-\x1f\x7f]{0,200}[^/\x00-\x20\x7f])?")


def describe(error: BaseException) -> str:
    """An exception in one line, with the place where it was raised."""
    text = traceback.format_exception_only(error)[0].strip()
    frames = traceback.extract_tb(error.__traceback__)
    if not frames or frames[-1].filename == __file__:
        return text
    return f"{text} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"


def _output(name: Any, dims: tuple[str, ...] = (), attrs: Mapping[str, Any] = {}) -> Output:
    for each in (name, *dims):
        if not isinstance(each, str) or not _NETCDF_NAME.fullmatch(each):
            raise ValueError(f"NetCDF cannot hold the name {each!r}: use letters, digits and _")
    known = _KNOWN.get(name, Output(name, (), name))
    long_name, units = attrs.get("long_name", known.long_name), attrs.get("units", known.units)
    return replace(known, dims=dims, long_name=str(long_name), units=str(units))


def _block(index: Array, outputs: list[Output], labels: Labels, arrays: list[Array]) -> Block:
    values = {output.name: array for output, array in zip(outputs, arrays, strict=True)}
    status = values.pop("status", np.zeros(len(index)))
    if status.ndim > 1 or not np.isin(status, [0, 1, 2]).all():
        raise ValueError("an output called `status` must be 0, 1 or 2. Raise to mark a failure")
    for array in values.values():
        array[status == Status.INFEASIBLE] = np.nan
    kept = (*(output for output in outputs if output.name != "status"), common.STATUS)
    return Block(index, kept, labels, values | {"status": status.astype(np.int8)})


def _labelled_block(point: int, result: Any) -> Block:
    """One cell whose outputs may have dimensions."""
    if not isinstance(result, Mapping) or not result:
        raise TypeError(f"the model must return a dict of outputs, not {brief(result)}")
    outputs, arrays = [], []
    labels: Labels = {}
    for name, value in result.items():
        array, dims = np.asarray(value), tuple(getattr(value, "dims", ()))
        if array.dtype.kind not in "fiub" or array.ndim != len(dims):
            raise TypeError(
                f"the output `{name}` must be a real number, or an xarray.DataArray of them, "
                f"not {brief(value)}"
            )
        for dim in dims:
            along = value[dim].values
            listed = (along if along.dtype.kind in "fiu" else along.astype(str)).tolist()
            if labels.setdefault(dim, listed) != listed or len(set(listed)) < len(listed):
                raise ValueError(f"the labels along `{dim}` repeat, or differ between outputs")
        outputs.append(_output(name, dims, getattr(value, "attrs", {})))
        arrays.append(array.astype(float)[None])
    return _block(np.array([point]), outputs, labels, arrays)


def _keywords(points: Points, index: Array) -> Iterator[dict[str, Any]]:
    """Each cell's arguments. A model gets its own copy of a list, and so cannot spoil the next."""
    columns = {name: points.levels[name][code] for name, code in points.codes(index).items()}
    special = (list, dict, File, np.ndarray)
    careful = any(isinstance(value, special) for value in points.fixed.values()) or any(
        column.dtype == object for column in columns.values()
    )
    names = [*points.fixed, *columns]
    fixed = (repeat(value) for value in points.fixed.values())
    rows = zip(*fixed, *(column.tolist() for column in columns.values()), index, strict=False)
    for row in rows:
        if careful:
            row = tuple(v.path if isinstance(v, File) else copy.deepcopy(v) for v in row)
        yield dict(zip(names, row, strict=False))


def call(
    model: Model, points: Points, index: Array, seconds: float, begin: Callable[[int, int], None]
) -> list[Block]:
    """Solve the first cells of `index`, for about `seconds`."""
    function = model.solve.load() if isinstance(model.solve, FunctionInFile) else model.solve
    deadline = time.monotonic() + seconds
    plain: dict[tuple[str, ...], list[Any]] = {}  # rows of numbers, by the outputs' names
    infeasible: list[int] = []
    failed: dict[int, str] = {}
    blocks: list[Block] = []
    for point, keywords in zip(index.tolist(), _keywords(points, index), strict=True):
        begin(point, 1)
        try:
            result = function(**keywords)
            if (
                type(result) is dict
                and result
                and _PLAIN.issuperset(map(type, result.values()))
                and "status" not in result
            ):
                plain.setdefault(tuple(result), []).append((point, *result.values()))
            else:
                blocks.append(_labelled_block(point, result))
        except Infeasible:
            infeasible.append(point)
        except (Exception, SystemExit) as error:
            failed[point] = describe(error)
        if time.monotonic() > deadline:
            break

    for names, rows in plain.items():
        try:
            columns = np.array(rows, dtype=float).T
            outputs = [_output(name) for name in names]
            blocks.append(_block(columns[0].astype(int), outputs, {}, list(columns[1:])))
        except (ValueError, OverflowError) as error:
            failed |= {row[0]: describe(error) for row in rows}
    if infeasible:
        blocks.append(Block.empty(np.array(infeasible), Status.INFEASIBLE))
    if failed:
        blocks.append(Block.empty(np.array(list(failed)), Status.FAILED, list(failed.values())))
    return merge(blocks)
