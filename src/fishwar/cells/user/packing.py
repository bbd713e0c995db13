"""A user's results as blocks, with a note of anything that was not kept as it came."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishwar.cells.blocks import Block
from fishwar.cells.user.returned import Dimension, Variable, entries, flattened, variable
from fishwar.declaration.common import STATUS
from fishwar.declaration.model import Array, Output, Status
from fishwar.errors import brief
from fishwar.storage.names import legal_name

# The types of results that need no conversion one by one
PLAIN = frozenset([float, int, bool, np.float64, np.float32, np.int64, np.bool_])
STATUS_NOTE = (
    "the model's output `status` marked cells as uncertified (1) or infeasible (2), and infeasible "
    "cells keep no numbers. If it means something else, give it another name"
)


def _block(index: Array, variables: dict[str, Variable], own_status: bool = False) -> Block:
    """`own_status` says that a `status` among the variables came from fishwar itself."""
    status, notes = np.zeros(len(index)), []
    if "status" in variables and variables["status"].values.dtype.kind == "U":
        variables = {f"{k}_text" if k == "status" else k: each for k, each in variables.items()}
    elif "status" in variables:
        status = variables.pop("status").values
        if status.ndim > 1 or not np.isin(status, [0, 1, 2]).all():
            raise ValueError("an output called `status` must be 0, 1 or 2. Raise to mark a failure")
        if status.any() and not own_status:
            notes.append(STATUS_NOTE)

    outputs, values = [], {}
    dimensions: dict[str, Dimension] = {}
    for given, each in variables.items():
        name, text = legal_name(given), each.values.dtype.kind == "U"
        if name in values:
            raise ValueError(f"two of the outputs would be called `{name}`")
        for dim in each.dims:
            dimensions.setdefault(dim.name, dim)
        if each.lost_digits:
            notes.append(
                f"the output `{name}` lost digits: whole numbers are exact only up to 2^53"
            )
        dims, units = tuple(dim.name for dim in each.dims), each.attrs.get("units", "")
        in_base = each.unit[1:] if each.unit else None
        outputs.append(Output(name, dims, each.attrs["long_name"], units, "", text, in_base))
        values[name] = each.values
        values[name][status == Status.INFEASIBLE] = "" if text else np.nan
    return Block(
        index,
        (*outputs, STATUS),
        {name: dim.labels for name, dim in dimensions.items()},
        values | {"status": status.astype(np.int8)},
        about_dims={name: dim.attrs for name, dim in dimensions.items()},
        notes=tuple(notes),
    )


def _check_labels(dims: list[Dimension], known: dict[str, list[Any]]) -> None:
    for dim in dims:
        if known.get(dim.name, dim.labels) != dim.labels:
            raise ValueError(f"its labels along `{dim.name}` differ from another output's")


def block_of(point: int, result: Any) -> Block:
    """One cell, whatever it returned."""
    named = flattened(entries(result))
    if not named:
        raise TypeError(f"the model must return a number or some outputs, not {brief(result)}")
    variables: dict[str, Variable] = {}
    labels: dict[str, list[Any]] = {}
    notes: list[str] = []
    for name, value in named.items():
        try:
            each = variable(name, value)
            _check_labels(each.dims, labels)
        except (TypeError, ValueError) as error:
            if name == "status" or len(notes) + 1 == len(named):
                raise TypeError(f"the output `{name}` is {brief(value)}: {error}") from None
            notes.append(f"the output `{name}` is left out where it cannot be stored: {error}")
            continue
        labels |= {dim.name: dim.labels for dim in each.dims}
        variables[name] = replace(each, values=each.values[None])
    own_status = "flag_meanings" in getattr(named.get("status"), "attrs", {})
    block = _block(np.array([point]), variables, own_status)
    return replace(block, notes=(*block.notes, *notes))


def block_of_rows(names: tuple[Any, ...], rows: list[Any]) -> Block:
    """Many cells that each returned plain numbers. A row is a point and then its values."""
    index, *columns = np.array(rows, dtype=float).T
    variables = {}
    for k, (name, column) in enumerate(zip(map(str, names), columns, strict=True), 1):
        large = [rows[row][k] for row in np.flatnonzero(np.abs(column) >= 2**53)]
        lost_digits = variable(name, large).lost_digits if large else False
        variables[name] = Variable(column, [], {"long_name": name}, lost_digits)
    if not 0 < len(variables) == len(names):
        raise ValueError("no outputs, or two of one name")
    return _block(index.astype(int), variables)
