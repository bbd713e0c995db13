# The results of four papers, by `make papers`. docs/papers.md compares them claim by claim.
results: results/papers
studies:

  # ---- Jiang, Min, Chang and Ge (2017)
  jiang:
    model: two_species
    grid:
      beta12: {start: -1, stop: 1, num: 101}
      beta21: {start: -1, stop: 1, num: 101}
    figures:
      fig2: {kind: contour, x: beta12, y: beta21, show: [jsv, tra, eve]}
      fig4:                           # the paper gives no βs for it, so these are the map's corners
        kind: arrows
        x: harvest[1]
        y: harvest[2]
        studies:
          competition: {study: jiang, at: {beta12: -1, beta21: -1}}
          predation (2 eats 1): {study: jiang, at: {beta12: 1, beta21: -1}}
          mutualism: {study: jiang, at: {beta12: 1, beta21: 1}}

  # ---- Doyen, Cissé, Sanz, Blanchard and Pereau. The model's defaults are their first example.
  doyen_first:
    model: gompertz
    details: [trajectory]
    figures:
      table: {kind: bar, x: species, show: [harvest], hue: regime}
      fig2: &over_time
        kind: line
        x: year
        hue: regime
        show:
          - trajectory[1]             # top predator
          - trajectory[2]             # mesopredator
          - trajectory[3]             # prey
          - simpson_trajectory
          - ecosystem_value_trajectory

  doyen_second:
    model: gompertz
    parameters:
      growth: [-0.00002, 0.00018, 0.00027]
      interactions:
        - [-0.01902, 0.00072, 0.00030]
        - [-0.01819, -0.01766, 0.00054]
        - [-0.00757, -0.01364, -0.01254]
    grid: {n: [3, 22]}
    details: [trajectory]
    figures:
      fig3: {<<: *over_time, at: {n: 3}}
      fig4: {<<: *over_time, at: {n: 22}, log: [trajectory]}

  # ---- Hackney, James and Plank. Efforts and values are totals over both agents.
  hackney_years:
    model: stochastic_stock
    parameters: {horizon: 40}
    details: [policy_by_year, value_by_year]
    figures:
      fig2:
        kind: line
        x: state
        show: [policy_by_year, value_by_year]
        rows: regime
        hue: year
        at: {regime: [cooperative, nash], year: [1, 5, 10, 15, 20, 25, 30, 35, 39, 40]}

  hackney_noise:
    model: stochastic_stock
    parameters: {horizon: 40}
    grid: {sigma: [0.02, 0.1, 0.3, 0.5]}
    details: [policy, value_function, distribution]
    figures:
      fig3:
        kind: line
        x: state
        show: [policy, value_function, distribution]
        rows: regime
        hue: sigma
        at: {regime: [cooperative, nash]}
        marks:
          - {x: mey_stock, label: maximum economic yield}
          - {y: mey_harvest, on: [policy], label: maximum economic yield}
          - {y: mey_value, on: [value_function], label: maximum economic yield}

  hackney_programme:
    model: stochastic_stock
    parameters: {horizon: 40}
    grid:
      sigma: {start: 0.02, stop: 0.5, step: 0.02}
      delta: [0.9, 0.7]
    figures:
      fig4:
        kind: line
        x: sigma
        show: [extirpation, joint_value]
        rows: delta
        at: {delta: [0.9, 0.7]}
        studies:
          sole owner: {study: hackney_programme, at: {regime: cooperative}}
          Nash equilibrium: {study: hackney_programme, at: {regime: nash}}
          tit for tat:
            study: strategies
            points: true
            at: {regime: played, strategy1: tit_for_tat, strategy2: tit_for_tat}
          always defect:
            study: strategies
            points: true
            at: {regime: played, strategy1: always_defect, strategy2: always_defect}
          always cooperate:
            study: strategies
            points: true
            at: {regime: played, strategy1: always_cooperate, strategy2: always_cooperate}

  # Not in the paper: every pair of the five strategies. More runs than its 500 are needed, since
  # at σ = 0.5 only about one Nash run in fifty outlives the burn-in.
  strategies:
    model: repeated_game
    parameters: {runs: 20000}
    grid:
      delta: [0.9, 0.7]
      sigma: [0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
      strategy1: &strategies
        [always_cooperate, generous_tit_for_tat, tit_for_tat, grim_trigger, always_defect]
      strategy2: *strategies
    figures:
      by_noise:
        kind: line
        x: sigma
        show: [cooperation_rate, joint_value]
        columns: strategy1
        hue: strategy2
        at: {regime: played}
      pairs:
        kind: contour
        x: strategy1
        y: strategy2
        show: [cooperation_rate]
        columns: sigma
        at: {regime: played, sigma: [0.02, 0.1, 0.3]}

  # ---- Quérou and Tomini (2012). The paper has no numbers, so these are ours: one set with
  # feasible cells above the line n = 1/β, and one with feasible cells below it.
  querou_many:
    model: predator_prey
    grid:
      n: {start: 1, stop: 30, step: 1}
      conversion: {start: 0.05, stop: 0.95, step: 0.01}
    details: [elasticity]
    figures:
      map: &restriction
        kind: contour
        x: n
        y: conversion
        show: [raises_all, value_gain, stock_gain]
        marks:
          - label: n = 1/β
            x: [1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.25, 8, 10, 12.5, 16, 20]
            y: [1, 0.8, 0.625, 0.5, 0.4, 0.3125, 0.25, 0.2, 0.16, 0.125, 0.1, 0.08, 0.0625, 0.05]
      tables:
        kind: bar
        x: factor
        show: [elasticity]
        hue: species
        columns: regime
        rows: study
        studies:
          n > 1/β: {study: querou_many, at: {n: 10, conversion: 0.4}}
          n < 1/β: {study: querou_few, at: {n: 2, conversion: 0.2}}

  querou_few:
    model: predator_prey
    parameters: {growth: 1.1, crowding: 0.8, predation: 0.8, mortality: 0.06, cost: 0.4}
    grid:
      n: {start: 1, stop: 8, step: 1}
      conversion: {start: 0.1, stop: 0.35, step: 0.005}
    details: [elasticity]
    figures:
      map: *restriction

  # ---- The analogue of Jiang et al.'s Fig. 3. This web is illustrative, so only the kind of
  # figure is theirs. california_current.yaml draws it on their own web.
  food_web:
    model: food_web
    grid:
      players:
        - [sardine seine, anchovy seine]    # their targets compete
        - [herring trawl, cod gillnet]      # cod eats herring
        - [bottom trawl, longline]          # both land flatfish and rockfish
    figures:
      fig3:
        kind: bar
        x: players
        show: [jsv, tra, eve]
        title: "Illustrative web: targets that compete, eat one another, and overlap"
