"""The outputs of a game with feedback strategies."""

import numpy as np

from fishwar.declaration.indicators import compare_cell, division, verdict
from fishwar.declaration.model import Array, Labels
from fishwar.errors import caution
from fishwar.games.dynamic.game import Game
from fishwar.games.dynamic.refinement import Regime, solve_regime
from fishwar.games.dynamic.survey import survey_of


def solve(game: Game, labels: Labels, details: set[str]) -> dict[str, Array]:
    survey, players = survey_of(game, game.initial[None]), range(game.players)
    nash = solve_regime(survey, tuple((i,) for i in players))
    together = solve_regime(survey, (tuple(players),)) if game.players > 1 else nash
    both = {name: np.array([nash.results[name], together.results[name]]) for name in nash.results}
    for r in (nash, together):
        if r.fault:
            caution(r.fault)
    return {
        **compare_cell(both["payoff"].sum(axis=1), both["stock"], both["action"]),
        **division(both["payoff"]),
        "action": both["action"],
        "nash_gap": np.array(nash.gap),
        "status": verdict(not (nash.fault or together.fault)).astype(np.int8),
    }
