# Jiang et al.'s Fig. 3 on the Northern California Current. docs/papers.md reads the results.
#
# The web is not part of fishwar. Download model 521 (Field 2004, the 1990s) from EcoBase, export it
# from EwE as XML, and save it under the name that `web` has below.
#
# The file has no prices or costs, so ours are illustrative. Every group's price is 1, but for those
# under `price_factor`.
results: results/california_current
studies:

  competition:
    model: food_web
    parameters:
      <<: &sea
        web: data/ecobase-521.eiixml            # your own download of EcoBase model 521
        dynamics: ewe                           # as in the paper; or rpath
        price_factor: {salmon: 6, hake: 0.15}
      players: [hake trawl, salmon fishery]
    grid:
      cost_share: &costs {start: 0.5, stop: 0.9, step: 0.025}
      price_factor[salmon]: [1.5, 3, 4.5, 6, 9, 12]     # 10 to 80 times hake's price
    figures:
      fig3:
        kind: line
        x: cost_share
        hue: price_factor[salmon]
        show: [jsv, tra, eve]
        title: Hake trawl and salmon fishery, at illustrative prices
        marks:
          - {y: 60.96, on: [jsv], label: Jiang et al.}
          - {y: -66.98, on: [tra], label: Jiang et al.}
          - {y: 82.21, on: [eve], label: Jiang et al.}

  predation:
    model: food_web
    parameters: {<<: *sea, players: [bottom trawl, hake trawl]}
    grid:
      cost_share: *costs
      price_factor[hake]: [0.05, 0.15, 0.3, 0.6, 1]
    figures:
      fig3:
        kind: line
        x: cost_share
        hue: price_factor[hake]
        show: [jsv, tra, eve]
        title: Bottom trawl and hake trawl, at illustrative prices
        marks:
          - {y: 6.50, on: [jsv], label: Jiang et al.}
          - {y: 0.03, on: [tra], label: Jiang et al.}
          - {y: -9.76, on: [eve], label: Jiang et al.}

  mutualism:
    model: food_web
    parameters: {<<: *sea, players: [bottom trawl, "line, trap and pot"]}
    grid:
      cost_share: *costs
      price_factor[sablefish]: [0.5, 1, 2, 4]           # both fleets land it
    figures:
      fig3:
        kind: line
        x: cost_share
        hue: price_factor[sablefish]
        show: [jsv, tra, eve]
        title: Bottom trawl and line, trap and pot, at illustrative prices
        marks:
          - {y: 2.07, on: [jsv], label: Jiang et al.}
          - {y: -1.15, on: [tra], label: Jiang et al.}
          - {y: 2.66, on: [eve], label: Jiang et al.}

  # All seven fleets: who gains, who must be paid, and which of 120 coalitions hold. The paper has no
  # such study. It takes half a minute by Rpath's rules, and many times that by EwE's.
  agreements:
    model: food_web
    parameters: {<<: *sea, cost_share: 0.7, dynamics: rpath}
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
