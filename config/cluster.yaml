# The fine version of the headline study: 132,300 cells, and 32,768 points for the indices.
# `fishwar plan config/cluster.yaml` estimates the time. Cells that are kept already are reused.
studies:
  six_axes_fine:
    model: stochastic_pair
    grid:
      beta12: {start: -1, stop: 1, num: 21}
      beta21: {start: -1, stop: 1, num: 21}
      n: [1, 2, 3, 4, 5]
      sigma: [0.05, 0.1, 0.15, 0.2, 0.3]
      delta: [0.7, 0.8, 0.9, 0.95]
      strength: [0.5, 0.75, 1]
    sensitivity:
      vary:
        beta12: {low: -1, high: 1}
        beta21: {low: -1, high: 1}
        n: {low: 1, high: 5}
        sigma: {low: 0.05, high: 0.3}
        delta: {low: 0.7, high: 0.95}
        strength: {low: 0.5, high: 1}
      samples: 4096
    figures:
      map: {kind: contour, x: beta12, y: beta21, show: [jsv, tra, eve], rows: n}
      harvest: {kind: contour, x: beta12, y: beta21, show: [harvest_difference], rows: n}
      noise:
        {kind: contour, x: beta12, y: beta21, show: [jsv], rows: sigma, columns: delta, at: {n: 2}}
