# A first study. `fishwar plan` checks it, `fishwar run` solves and draws it,
# and `fishwar models two_species` lists what else can be set.
studies:
  interactions:                     # the name of its folder under results/
    model: two_species              # a built-in model, or path/to/file.py:function
    parameters: {growth2: 0.8}      # held fixed; the others keep their defaults
    grid:                           # every combination is solved
      beta12: {start: -1, stop: 1, num: 41}   # effect of species 1 on species 2
      beta21: {start: -1, stop: 1, num: 41}   # and of 2 on 1
      n: [1, 2]                               # agents on each stock
    sensitivity:                    # Sobol indices: which parameters matter most?
      vary:
        beta12: {low: -1, high: 1}
        beta21: {low: -1, high: 1}
      samples: 256                  # a power of two
    figures:
      map: {kind: contour, x: beta12, y: beta21, show: [jsv, tra, eve], rows: n}
