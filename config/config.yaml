# The default run. `fishwar plan` checks this file; docs/config.md explains every key.
studies:

  # The headline: two interacting stocks under noise, for one, two and five agents on each.
  headline:
    model: stochastic_pair
    grid:
      beta12: {start: -1, stop: 1, num: 17}     # effect of species 1 on species 2
      beta21: {start: -1, stop: 1, num: 17}     # and of 2 on 1
      n: [1, 2, 5]                              # agents on each stock
    figures:
      map: {kind: contour, x: beta12, y: beta21, show: [jsv, tra, eve], rows: n}
      harvest: {kind: contour, x: beta12, y: beta21, show: [harvest_difference], rows: n}

  # The same model over all six axes, each of which changes what agents do.
  # config/cluster.yaml is the fine version.
  six_axes:
    model: stochastic_pair
    grid:
      beta12: {start: -1, stop: 1, num: 5}
      beta21: {start: -1, stop: 1, num: 5}
      n: [1, 2, 5]
      sigma: [0.1, 0.2]                         # yearly noise
      delta: [0.8, 0.9]                         # discount factor
      strength: [0.5, 1]                        # scales both interactions
    sensitivity:
      vary: &six_ranges
        beta12: {low: -1, high: 1}
        beta21: {low: -1, high: 1}
        n: {low: 1, high: 5}
        sigma: {low: 0.05, high: 0.3}
        delta: {low: 0.7, high: 0.95}
        strength: {low: 0.5, high: 1}
      samples: 256
      outputs: [jsv, tra, rank(eve), harvest_difference]    # EVE's own tail is too heavy
    figures:                                    # axes not named are held at their defaults
      noise:
        {kind: contour, x: beta12, y: beta21, show: [jsv], rows: sigma, columns: delta, at: {n: 2}}

  # The same indices from a fitted model: far sharper, for the outputs that it can fit.
  six_axes_surrogate:
    model: stochastic_pair
    sensitivity:
      method: surrogate
      vary: *six_ranges
      samples: 512
      outputs: [jsv, tra, harvest_difference]

  # Where does the threat of a return to Nash play keep every agent from cheating, with no payments?
  enforcement:
    model: stochastic_pair
    grid:
      beta12: {start: -1, stop: 1, num: 13}
      beta21: {start: -1, stop: 1, num: 13}
      n: [2, 5]
    details: [temptation]
    figures:
      map: {kind: contour, x: beta12, y: beta21, show: [temptation], rows: n, letters: true}

  # Hackney et al.'s single stock: what cooperation is worth as noise threatens it.
  one_stock:
    model: stochastic_stock
    grid:
      n: [2, 3, 5]
      sigma: {start: 0.05, stop: 0.5, step: 0.05}
      delta: {start: 0.7, stop: 0.95, step: 0.025}
    figures:
      map: {kind: contour, x: sigma, y: delta, show: [jsv, tra, extirpation], rows: n}

  # Jiang et al. (2017), Fig. 2: what cooperation changes under each kind of interaction.
  interactions:
    model: two_species
    grid:
      beta12: {start: -1, stop: 1, num: 101}
      beta21: {start: -1, stop: 1, num: 101}
    sensitivity:
      vary:
        beta12: {low: -1, high: 1}
        beta21: {low: -1, high: 1}
      samples: 4096
      second_order: true
      regions:                                  # their claim: only under strong predation
        win_win: {jsv: {above: 1}, tra: {above: 0}, eve: {above: 0}}
    figures:
      map: {kind: contour, x: beta12, y: beta21, show: [jsv, tra, eve]}
      harvest: {kind: contour, x: beta12, y: beta21, show: [harvest_difference]}
      who_loses:                                # red: this fleet loses unpaid, or has to pay
        {kind: contour, x: beta12, y: beta21, show: [payoff_gain, side_payment]}

  # Doyen et al.'s closed form over all six axes: 95,256 cells. Here noise moves the mean stocks,
  # but nobody's choices.
  closed_form:
    model: gompertz
    parameters:
      growth: [0.5, 0.4]
      interactions: [[-0.5, 0], [0, -0.4]]
      preferences: [1, 1]
    grid:
      beta12: {start: -0.2, stop: 0.2, num: 21}
      beta21: {start: -0.2, stop: 0.2, num: 21}
      n: [2, 3, 5, 10]
      sigma: [0, 0.15, 0.3]
      delta: {start: 0.7, stop: 0.95, step: 0.05}
      strength: [0, 0.5, 1]
    sensitivity:
      vary:
        beta12: {low: -0.2, high: 0.2}
        beta21: {low: -0.2, high: 0.2}
        n: {low: 2, high: 10}
        sigma: {low: 0, high: 0.3}
        delta: {low: 0.7, high: 0.95}
        strength: {low: 0, high: 1}
      samples: 4096
      outputs: [jsv, tra, rank(eve), harvest_difference]
    figures:
      map:
        kind: contour
        x: beta12
        y: beta21
        show: [jsv, tra, eve, harvest_difference]
        at: {n: 3, sigma: 0.15, delta: 0.9, strength: 1}
      by_agents:
        kind: contour
        x: beta12
        y: beta21
        show: [tra]
        rows: n
        columns: strength
        at: {n: [2, 5], sigma: 0.15, delta: 0.9}
      patience:
        kind: line
        x: delta
        show: [jsv, tra, harvest_difference]
        hue: n
        at: {beta12: 0.1, beta21: -0.1, sigma: 0.15, strength: 1}

  # Two fleets in the illustrative food web that ships with fishwar: cod eats herring.
  food_web:
    model: food_web
    parameters: {players: [herring trawl, cod gillnet]}
    grid:
      vulnerability: [1.5, 2, 2.5, 3]
      cost_share: {start: 0.5, stop: 0.9, step: 0.1}
    figures:
      map: {kind: contour, x: cost_share, y: vulnerability, show: [jsv, tra, eve]}
      efforts: {kind: bar, x: fleet, show: [effort], hue: regime}

  # What it costs to protect every group of that web, when all six fleets cooperate.
  floors:
    model: food_web
    grid:
      floor: {start: 0.7, stop: 0.925, step: 0.025}   # the least share of today's biomass
    figures:
      kept:
        kind: line
        x: floor
        show: [joint_value, floor_cost]
        labels: {floor: "Floor, as a share of today's biomass", joint_value: Joint profit}

  # All six of that web's fleets: who gains, who must be paid, and which of 57 coalitions hold.
  agreements:
    model: food_web
    details: [coalitions]
    figures:
      payments: {kind: bar, x: fleet, show: [payoff_gain, side_payment]}
      sharing:
        kind: bar
        x: fleet
        show: [share]
        hue: rule
        marks: [{y: free_rider_payoff, label: by free-riding}]
      best: {kind: bar, x: coalition, show: [coalition_gain], best: 15, highlight: coalition_stable}
