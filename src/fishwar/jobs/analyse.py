"""The job that turns samples.nc into indices."""

from fishwar.cells.netcdf import writing
from fishwar.jobs.task import Task
from fishwar.sensitivity.indices import indices, table
from fishwar.sensitivity.notes import notes
from fishwar.sensitivity.responses import responses
from fishwar.storage.stored import ENGINE, open_results
from fishwar.tables.safe_csv import write_csv


def main(task: Task) -> None:
    with open_results(task.home / "samples.nc") as samples:
        found = responses(samples, task.content["outputs"])
        result = indices(samples, found)
    netcdf, csv = (task.home / name for name in task.content["files"])
    with writing(netcdf, result.nbytes) as scratch:
        result.to_netcdf(scratch, engine=ENGINE)
    write_csv([table(result)], csv)
    task.record(remarks=notes(result, found))
