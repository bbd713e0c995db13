"""The job that turns samples.nc into indices."""

import xarray as xr

from fishwar.cells.netcdf import writing
from fishwar.errors import listing
from fishwar.run.results import StudyFolder
from fishwar.sensitivity import pawn
from fishwar.sensitivity.indices import indices, table
from fishwar.sensitivity.responses import responses
from fishwar.tables import write_csv


def make(folder: StudyFolder) -> None:
    request = folder.study.sensitivity
    assert request is not None
    with xr.open_dataset(folder.path / "samples.nc") as samples:
        found = responses(samples, request.outputs)
        result = indices(samples, found)
    netcdf, csv = (folder.path / name for name in folder.files("indices"))
    with writing(netcdf, result.nbytes) as scratch:
        result.to_netcdf(scratch, engine="netcdf4")
    write_csv([table(result)], csv)

    lacking: dict[str, list[str]] = {}
    for response in found:
        if response.note:
            lacking.setdefault(response.note, []).append(response.label)
    method = request.method.capitalize()
    notes = [
        f"No {method} indices for {listing(names, 8)}: {why}" for why, names in lacking.items()
    ]
    if pawn.NAME in result and not found[-1].note:
        notes.append(f"The indices of `{found[-1].label}` show which parameters are to blame")
    if pawn.NAME in result and result[pawn.NAME].notnull().any():
        notes.append(f"`{pawn.NAME}` ranks the parameters over the feasible points only")
    folder.record("indices", [netcdf, csv], notes=notes)
