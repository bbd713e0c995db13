"""The numerics of the stochastic fishing games. A single stock is a pair whose second is dead.

    R_i = max(0, f_i(x) + σ Z_i),   next x_i = R_i exp(−F_i),   0 is absorbing

The n agents of fleet i choose efforts that add up to F_i, share the catch R_i (1 − exp(−F_i)) by
effort, and pay a cost for each unit. A *player* is a fleet, or the one owner of both stocks, and
its value is the total over its agents.

    game.py         the game, and the noise at each state
    mesh.py         the nodes, and the splines between them
    expectation.py  next year's expected value, as u(F1)' C v(F2) over the splines
    year.py         one year's equilibrium by Newton's method
    deviations.py   the search over all efforts that certifies it, or finds a better one
    iteration.py    backward induction on one mesh, sped up by acceleration.py
    spacing.py      where the nodes should lie
    refinement.py   finer meshes until the error is known to be small
    regimes.py      small noise, and the two regimes compared with their margins
    single.py and pair.py turn solutions into the two models' outputs
"""
