"""The indicators that compare two regimes. Arrays are (cell, regime[, species])."""

import numpy as np
from numpy.typing import ArrayLike

from fishwar.declaration.model import Array, Status
from fishwar.errors import caution

NO_BASE = (
    "JSV is a percent of the joint value without cooperation, which is zero or negative{where}, so "
    "it says little. Use `value_gain`"
)


def percent_change(by_regime: Array) -> Array:
    """100 (second − first) / |first|, and NaN where the first is zero."""
    first, second = by_regime[:, 0], by_regime[:, 1]
    with np.errstate(all="ignore"):
        return np.where(first == 0, np.nan, 100 * (second - first) / np.abs(first))


def evenness(stock: Array) -> Array:
    """Shannon evenness −Σ p ln p / ln m of the shares p along the last axis."""
    species = stock.shape[-1]
    with np.errstate(all="ignore"):
        share = stock / stock.sum(axis=-1, keepdims=True)
        # A share near 1 has lost the digits that matter, so its log comes from the others.
        others = np.where(share > 0.75, 0, share).sum(axis=-1, keepdims=True)
        log_share = np.where(share > 0.75, np.log1p(-others), np.log(share))
        return -np.where(share == 0, 0, share * log_share).sum(axis=-1) / np.log(species)


def compare(joint_value: Array, stock: Array, harvest: Array) -> dict[str, Array]:
    """The outputs that all models share, but for `nash_gap` and `status`."""
    outputs = {
        "joint_value": joint_value,
        "stock": stock,
        "harvest": harvest,
        "harvest_difference": harvest[:, 0] - harvest[:, 1],
        "value_gain": joint_value[:, 1] - joint_value[:, 0],
        "jsv": percent_change(joint_value),
        "tra": percent_change(stock.sum(axis=-1)),
    }
    if stock.shape[-1] > 1:
        outputs["eve"] = percent_change(evenness(stock))
    return outputs


def doubt_percents(joint_value: Array, stock: Array) -> None:
    """For one cell of a user's game."""
    if joint_value[0] <= 0:
        caution(NO_BASE.format(where=""))
    if (stock < 0).any():
        caution("TRA and EVE mean nothing where a stock is below zero. Compare `stock` itself")


def division(payoff: Array) -> dict[str, Array]:
    """Who gains, and what evens the gains out. `payoff` is ([cell,] regime, player)."""
    gain = payoff[..., 1, :] - payoff[..., 0, :]
    return {
        "payoff": payoff,
        "payoff_gain": gain,
        "side_payment": gain.mean(axis=-1, keepdims=True) - gain,
    }


def verdict(certified: ArrayLike, feasible: ArrayLike = True) -> Array:
    """The `status` of cells that were solved."""
    return np.where(feasible, np.where(certified, Status.OK, Status.UNCERTIFIED), Status.INFEASIBLE)


def compare_cell(joint_value: ArrayLike, stock: ArrayLike, harvest: ArrayLike) -> dict[str, Array]:
    """`compare` for arrays that have no axis of cells."""
    batch = compare(*(np.asarray(each, float)[None] for each in (joint_value, stock, harvest)))
    return {name: values[0] for name, values in batch.items()}
