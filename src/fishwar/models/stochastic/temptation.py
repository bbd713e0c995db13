"""Whether the threat of returning to Nash play keeps one agent on a stock from cheating.

Cheating at the stocks x gains G(x): the agent's best reply to the others' cooperative efforts, with
its Nash value to follow, less its cooperative value. It may wait for a better chance, so its
temptation solves T = max(G, δ E T). A stock's agents share its cooperative effort equally.
"""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.models.stochastic.acceleration import fixed_point
from fishwar.models.stochastic.deviations import best_replies
from fishwar.models.stochastic.iteration import Solution

UNSEEN = 2e-4  # the error that two meshes may share, as a share of an agent's value
RARE = 0.01  # percent of the gain, for years too rare for any mesh to resolve


def _fleet_values(owner: Solution) -> Array:
    """(species, state): the discounted profits from each stock under cooperation."""
    game = owner.mesh.game
    if game.species == 1:
        return owner.values
    expect, profits = owner.expectation(), owner.profits().T
    return fixed_point(lambda x: profits + game.rules.delta * expect(x), profits, 1e-7, 2000)[0]


def _gains(nash: Solution, owner: Solution) -> Array:
    """G, as (species, state) on the owner's mesh."""
    game = nash.mesh.game
    states = game.states(owner.mesh.stocks, nash.mesh.points)
    cheating = best_replies(game.rules, states, nash.future, owner.effort)
    return cheating - _fleet_values(owner) / game.rules.n


def _by_waiting(owner: Solution, gains: list[Array]) -> Array:
    """T at capacity, for each row of G. With a horizon there is a G for each year."""
    delta, years = owner.mesh.game.rules.delta, [owner, *owner.later]
    if owner.is_for_ever:
        expect, now = owner.expectation(), gains[0].clip(0)
        found = fixed_point(lambda x: np.maximum(now, delta * expect(x)), now, 1e-5, 2000)[0]
        return found[:, -1]
    found = 0 * gains[0]
    for year, gain in zip(years[::-1], gains[::-1], strict=True):
        found = np.maximum(gain.clip(0), delta * year.expectation()(found))
    return found[:, -1]


def _on_one_mesh(nash: Solution, owner: Solution, *errors: float) -> tuple[Array, float]:
    """T (error, species) if G were larger by each of the errors, and the gain from cooperation."""
    years = zip([nash, *nash.later], [owner, *owner.later], strict=True)
    alive = (owner.mesh.stocks > 0).T[: owner.mesh.game.species]
    gains = [_gains(*year) for year in years]
    shifted = [np.vstack([(gain + error) * alive for error in errors]) for gain in gains]
    found = _by_waiting(owner, shifted).reshape(len(errors), -1)
    return found, float(owner.values[:, -1].sum() - nash.values[:, -1].sum())


def temptation(nash: Solution, owner: Solution) -> dict[str, Array]:
    """The outputs. They are NaN where cooperation gains no more than the error."""
    coarse = [each.coarser or each for each in (nash, owner)]
    changes = [
        a.values[:, -1].sum() - b.values[:, -1].sum()
        for a, b in zip((nash, owner), coarse, strict=True)
    ]
    error = float(np.abs(changes).sum() + UNSEEN * abs(owner.values[:, -1].sum()))
    (found, most), gain = _on_one_mesh(nash, owner, 0, error / nash.mesh.game.rules.n)
    (rough,), _ = _on_one_mesh(coarse[0], coarse[1], 0)
    percent = 100 / gain if gain > error else np.nan
    margin = 1.5 * abs(found - rough) + (most - found) + found * error * percent / 100
    return {"temptation": percent * found, "temptation_margin": percent * margin + RARE}
