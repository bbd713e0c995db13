"""A one-core sweep, certificate included, against best replies by scipy.optimize."""

import numpy as np
from timing import report, seconds
from twins.two_species import Game

import fishwar


def main() -> None:
    def baseline() -> None:
        for beta12 in np.linspace(-1, 1, 11).tolist():
            for beta21 in np.linspace(-1, 1, 11).tolist():
                game = Game(beta12, beta21)
                game.nash()
                game.optimum()

    axis = {"start": -1, "stop": 1, "num": 101}
    slow = seconds(baseline) / 11**2
    fast = (
        seconds(lambda: fishwar.sweep("two_species", {"beta12": axis, "beta21": axis}), 5) / 101**2
    )
    report("baseline, ms a cell", slow * 1e3)
    report("fishwar, µs a cell", fast * 1e6)
    report("times faster", slow / fast, least=500)
