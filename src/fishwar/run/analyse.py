"""The job that turns samples.nc into indices."""

import xarray as xr

from fishwar.run.results import StudyFolder
from fishwar.sensitivity import sobol
from fishwar.sensitivity.responses import responses
from fishwar.sweep.netcdf import writing
from fishwar.tables import write_csv


def make(folder: StudyFolder) -> None:
    assert folder.study.sensitivity is not None
    with xr.open_dataset(folder.path / "samples.nc") as samples:
        found = responses(samples, folder.study.sensitivity.outputs)
        indices = sobol.indices(samples, found)
    paths = [folder.path / "sobol.nc", folder.path / "sobol.csv"]
    with writing(paths[0], indices.nbytes) as scratch:
        indices.to_netcdf(scratch, engine="netcdf4")
    write_csv([sobol.table(indices)], paths[1])

    lacking: dict[str, list[str]] = {}
    for response in found:
        if response.note:
            lacking.setdefault(response.note, []).append(response.label)
    notes = [f"No Sobol indices for {', '.join(names)}: {why}" for why, names in lacking.items()]
    if any(response.holes.any() for response in found) and not found[-1].note:
        notes.append(f"The indices of `{found[-1].label}` show which parameters are to blame")
    folder.record("indices", paths, notes=notes)
