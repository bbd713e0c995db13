"""Pigouvian taxes: charges on each action that make cooperation every player's best reply."""

from dataclasses import replace

import numpy as np

from fishwar.declaration.model import Array
from fishwar.games.static.arena import Arena
from fishwar.games.static.nash import examine


def _own_slopes(arena: Arena, x: Array, unit: Array) -> Array:
    """What each choice's owner gains by a little more of it."""
    choices = np.arange(arena.choices)
    step = np.where(arena.inside(x), np.minimum(unit, arena.distance(x)), unit)
    near = arena.slopes(x, choices, step)[arena.owners, choices]
    if arena.smooth:
        return near
    # At a bound the differences are one-sided, and two steps remove most of their error.
    far = arena.slopes(x, choices, 2 * step)[arena.owners, choices]
    return np.where((x == arena.low) | (x == arena.high), 2 * near - far, near)


def _taxed(arena: Arena, tax: Array) -> Arena:
    bills = np.zeros((arena.players, arena.choices))
    bills[arena.owners, np.arange(arena.choices)] = tax
    smooth = None
    if untaxed := arena.smooth:
        smooth = replace(
            untaxed,
            jacobian=lambda x: untaxed.jacobian(x) - bills,
            scan=lambda points, accuracy: untaxed.scan(points, accuracy) - points @ bills.T,
        )
    return replace(arena, payoff=lambda x: arena.payoff(x) - bills @ x, smooth=smooth)


@np.errstate(all="ignore")
def taxes_for(arena: Arena, x: Array, unit: Array) -> dict[str, Array]:
    """The outputs, for the cooperative actions `x`. `unit` is the size of each choice's actions."""
    slopes = _own_slopes(arena, x, unit)
    stays_anyway = ((x == arena.low) & (slopes <= 0)) | ((x == arena.high) & (slopes >= 0))
    tax = np.where(stays_anyway, 0.0, slopes)
    return {"tax": tax, "tax_gap": np.array(examine(_taxed(arena, tax), x, unit).gap)}
