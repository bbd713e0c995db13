"""EwE's own balance of a model, from the grid "Basic estimates" that was saved beside it."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

TOLERANCE = 0.005
LAST_DIGIT = 1e-8  # of the smallest biomasses in the grid


def differences(balance: xr.Dataset, model: Path) -> list[str]:
    """The groups whose EE differs by over the tolerance, or whose biomass by over that share."""
    grid = pd.read_csv(model.with_name(f"{model.stem}-Basic estimates.csv"), index_col=0)
    grid = grid[grid.index.notna()].sort_index()
    biomass = grid.filter(regex=r"^Biomass \(").squeeze().to_numpy()
    off = np.abs(balance.biomass - biomass) > TOLERANCE * biomass + LAST_DIGIT
    off |= np.abs(balance.ee - grid["Ecotrophic Efficiency"].to_numpy()) > TOLERANCE
    return balance.group[off].values.tolist()
