"""Whole paths of actions, (year, choice): what they bring, and the best that a side can choose."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from fishwar.declaration.agreements import Members
from fishwar.declaration.model import Array
from fishwar.games.dynamic.game import Game

STEP = 1e-5  # of the differences, as a share of each stock and action
_NONE = np.empty(0)


class Run(NamedTuple):
    """By year. All is NaN from the first year whose actions are not allowed."""

    stocks: Array
    actions: Array
    payoffs: Array
    reported: Array


def _played(game: Game, own: Array, stock: Array, action: Array, t: int) -> tuple[Array, ...]:
    """`Game.play`'s results and the actions. If those are not allowed, `own` ones are cut back.

    So a search may ask for more than there is, and then gets all that there is.
    """
    found: tuple[Array, ...] = (*game.play(stock, action.copy(), _NONE, t), action)
    refused = np.flatnonzero(np.isnan(found[0][0]))
    if not len(own) or not len(refused):
        return found
    found, asked, idle = (
        tuple(each.copy() for each in found),
        action[:, refused],
        game.idle[own, None],
    )
    low, high = np.zeros(len(refused)), np.ones(len(refused))
    for turn in range(44):
        share, trial = (low + high) / 2, asked.copy()
        trial[own] = idle + share * (asked[own] - idle)
        results = (*game.play(stock[:, refused], trial.copy(), _NONE, t), trial)
        is_allowed = ~np.isnan(results[0][0])
        low, high = np.where(is_allowed, share, low), np.where(is_allowed, high, share)
        for kept, result in zip(found, results, strict=True):
            kept[:, refused[is_allowed]] = result[:, is_allowed]
        if turn == 10 and not low.any():
            break
    return found


def run(game: Game, path: Array, own: Array = _NONE) -> Run:
    stock, years = game.initial[:, None], list[tuple[Array, ...]]()
    for t, action in enumerate(path):
        payoffs, later, reported, taken = _played(game, own, stock, action[:, None], t)
        years.append((stock, taken, payoffs, reported))
        if np.isnan(payoffs[0, 0]):
            years += [tuple(np.nan * each for each in years[-1])] * (len(path) - t - 1)
            break
        stock = later
    return Run(*(np.array(each)[:, :, 0] for each in zip(*years, strict=True)))


def discounts(game: Game) -> Array:
    """(year, player)"""
    return game.delta ** np.arange(game.horizon or 0)[:, None]


def around(game: Game, own: Array, stocks: Array, actions: Array) -> Array:
    """Payoffs and next year's stocks, for trials in every year. All are (year, trial, quantity)."""
    if game.year.takes_time:
        years = [
            _played(game, own, x.T, u.T, t)
            for t, (x, u) in enumerate(zip(stocks, actions, strict=True))
        ]
        return np.array([np.vstack(year[:2]).T for year in years])
    stock, action = (each.reshape(-1, each.shape[2]).T for each in (stocks, actions))
    return np.vstack(_played(game, own, stock, action, 0)[:2]).T.reshape(*stocks.shape[:2], -1)


def _gradient(game: Game, side: Members, path: Array, ran: Run, sizes: Array) -> Array:
    """Of the side's value by its own actions. One batch gives each year's slopes, and the costates
    (the stocks' shadow prices) carry them back from the horizon."""
    own, count = game.choices_of(side), len(game.initial)
    point = np.hstack([ran.stocks, path])
    varied = np.append(np.arange(count), count + own)
    least = np.append(
        1e-3 * abs(ran.stocks).max(axis=0) + 1e-9 * abs(ran.stocks).max() + 1e-200, 0.01 * sizes
    )
    steps = STEP * np.maximum(abs(point), least)[:, None] * np.eye(point.shape[1])[varied]
    trials = point[:, None] + np.hstack([0 * steps[:, :1], steps, -steps])
    trials[:, :, count:] = trials[:, :, count:].clip(game.low, game.high)
    results = around(game, own, trials[:, :, :count], trials[:, :, count:])
    is_refused = np.isnan(results[:, :, :1])  # which leaves a difference to one side
    results, trials = (np.where(is_refused, each[:, :1], each) for each in (results, trials))
    rise, width = (np.subtract(*np.split(each[:, 1:], 2, axis=1)) for each in (results, trials))
    slopes = rise / (width.sum(axis=2, keepdims=True) + 1e-300)  # (year, cause, result)
    direct = np.einsum("tci,ti->tc", slopes[:, :, list(side)], discounts(game)[:, list(side)])
    costate, gradient = np.zeros(count), np.empty((len(path), len(own)))
    for t in reversed(range(len(path))):
        total = direct[t] + slopes[t, :, game.players :] @ costate
        costate, gradient[t] = total[:count], total[count:]
    return gradient


def value_of(game: Game, side: Members, ran: Run) -> float:
    """−∞ if the path is not allowed."""
    value = (discounts(game) * ran.payoffs)[:, list(side)].sum()
    return float(np.nan_to_num(value, nan=-np.inf))


def climb(
    game: Game, side: Members, start: Array, sizes: Array, stake: float, accuracy: float
) -> Run:
    """The peak that a side reaches from `start` by changing its own actions, with L-BFGS-B."""
    own = game.choices_of(side)
    weight = np.sqrt(discounts(game)[:, list(side)].max(axis=1, keepdims=True).clip(1e-12))
    unit, stake = sizes[own] / weight + 1e-300, stake / (weight**2).sum()  # a year's stake
    best = run(game, start, own)
    base, ends = (
        value_of(game, side, best),
        [(end[own] / unit).ravel() for end in (game.low, game.high)],
    )

    def loss(x: Array) -> tuple[float, Array]:
        nonlocal best
        path = start.copy()
        path[:, own] = (unit * x.reshape(unit.shape)).clip(game.low[own], game.high[own])
        value = value_of(game, side, ran := run(game, path, own))
        if value == -np.inf:
            return 1.0, 0 * x  # worse than the start, so that the search steps back
        best = ran if value > value_of(game, side, best) else best
        return (base - value) / stake, (
            -_gradient(game, side, path, ran, sizes) * unit / stake
        ).ravel()

    for _ in range(3 if base > -np.inf else 0):
        options = {"gtol": accuracy, "ftol": accuracy**2, "maxfun": 200, "maxcor": 30}
        x = (best.actions[:, own] / unit).ravel()
        peak = minimize(
            loss, x, jac=True, method="L-BFGS-B", bounds=np.transpose(ends), options=options
        )
        # Where more was asked for than there is, the value is flat. So look again from the edge.
        if peak.status != 2 and np.allclose(peak.x, (best.actions[:, own] / unit).ravel(), 1e-3):
            break
    return best
