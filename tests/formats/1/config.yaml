# What made the files beside it. They are never remade: every release must still open them.
results: .
studies:
  stored:
    model: two_species
    parameters: {growth2: 0.8}
    grid:
      beta12: {start: -1, stop: 1, num: 3}
      beta21: {start: -1, stop: 1, step: 1}
      n: [1, 2]
    sensitivity:
      vary: {beta12: {low: -1, high: 1}, n: {low: 1, high: 5}}
      samples: 8
      second_order: true
    figures:
      map: {kind: contour, x: beta12, y: beta21, show: [jsv], at: {n: 1}}
