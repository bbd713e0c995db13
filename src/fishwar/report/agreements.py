"""The sentences on who loses by cooperation, who pays, and which stable coalition does best."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishwar.declaration import agreements, common
from fishwar.declaration.model import Array, Output, Status
from fishwar.report.findings import number
from fishwar.report.sentences import share_text

SLIGHT = 1e-6  # of the joint value: a loss or a payment that is taken for none
_WHO = {"species": "the fleet on species {}", "player": "player {}", "fleet": "{}"}


def _has(data: xr.Dataset, outputs: tuple[Output, ...]) -> bool:
    """A user's own model may have other outputs of these names."""
    cells = data["status"].dims
    return all(
        each.name in data
        and data[each.name].dims == (*cells, *each.dims)
        and data[each.name].attrs.get("long_name") == each.long_name
        for each in outputs
    )


def _in_ok_cells(data: xr.Dataset, name: str) -> Array:
    """With the cells along one axis."""
    return data[name].to_numpy()[data["status"].to_numpy() == Status.OK]


def _and(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _below_zero(data: xr.Dataset, name: str, players: str) -> list[str]:
    """Each player whose output is ever clearly negative, with how much and how often."""
    values = _in_ok_cells(data, name)
    margin = SLIGHT * np.abs(_in_ok_cells(data, "joint_value")[:, 1:])
    if f"{name}_margin" in data:
        margin = np.maximum(margin, _in_ok_cells(data, f"{name}_margin"))
    parts = []
    for who, own, below in zip(data[players].values, values.T, (values < -margin).T, strict=True):
        if below.any():
            amount = number(-own[below].min(), 3)
            if len(values) > 1:
                amount = f"up to {amount}, in {share_text(below)} of the ok cells"
            parts.append(f"{_WHO[players].format(who)} ({amount})")
    return parts


def _best_stable(data: xr.Dataset) -> Iterator[str]:
    reached = _in_ok_cells(data, "stable_gain")
    judged = np.isfinite(reached)
    stable = (_in_ok_cells(data, "coalition_stable") == 1) & judged[:, None]
    gains = np.where(stable, _in_ok_cells(data, "coalition_gain"), -np.inf)
    some = stable.any(axis=1)
    if some.any():
        best = np.where(some, gains.argmax(axis=1), -1)
        usual = np.bincount(best[some]).argmax()
        low, high = (number(pick(reached[best == usual]), 3) for pick in (np.min, np.max))
        span = f"{low}%" if low == high else f"{low}% to {high}%"
        where = f", in {share_text(best == usual)} of the ok cells," if len(best) > 1 else ""
        name = data["coalition"].values[usual]
        yield f"The best stable coalition{where} is {name}. It reaches {span} of the full gain."
    if (none := judged & ~some).any():
        yield _in_share_of_cells(none, "no coalition is stable")
    if not judged.all():
        yield _in_share_of_cells(~judged, "cooperation gains too little for a coalition to matter")


def _in_share_of_cells(cells: Array, clause: str) -> str:
    if cells.all():
        return f"{clause.capitalize()}."
    return f"In {share_text(cells)} of the ok cells, {clause}."


def who_gains(data: xr.Dataset) -> Iterator[str]:
    players = next((dim for dim in _WHO if _has(data, common.payoffs(dim))), None)
    if not players or "joint_value" not in data or not (data["status"] == Status.OK).any():
        return
    if losers := _below_zero(data, "payoff_gain", players):
        yield f"Without side payments, cooperation is a loss for {_and(losers)}."
    else:
        yield "Nobody clearly loses by cooperation, even without side payments."
    if payers := _below_zero(data, "side_payment", players):
        yield f"For all to gain alike, payments must come from {_and(payers)}."
    if _has(data, agreements.outputs(players)):
        yield from _best_stable(data)
