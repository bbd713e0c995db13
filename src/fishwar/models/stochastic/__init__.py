"""The numerics of the stochastic fishing games. A single stock is a pair whose second is dead.

    R_i = max(0, f_i(x) + σ Z_i),   next x_i = R_i exp(−F_i),   0 is absorbing

The n agents of fleet i choose efforts that add up to F_i, share the catch R_i (1 − exp(−F_i)) by
effort, and pay a cost for each unit. A *player* is a fleet, or the one owner of both stocks, and
its value is the total over its agents.

    space.py        the game, its nodes, and the noise at each state
    expectation.py  next year's expected value, as u(F1)' C v(F2) over a spline basis
    year.py         one year's equilibrium by Newton's method
    deviations.py   the search over all efforts that certifies it, or finds a better one
    iteration.py    backward induction, accelerated
    refinement.py   finer meshes until two agree
    single.py and pair.py turn solutions into the two models' outputs
"""
