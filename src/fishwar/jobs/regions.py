"""The job that describes a study's regions by boxes."""

from fishwar.jobs.task import Task
from fishwar.sensitivity.boxes import describe
from fishwar.sensitivity.indices import request_of
from fishwar.sensitivity.regions import sentences
from fishwar.storage.stored import open_results
from fishwar.tables.safe_csv import write_csv


def main(task: Task) -> None:
    with open_results(task.home / "samples.nc") as samples:
        table = describe(samples.load(), request_of(samples))
    write_csv([table], task.home / "regions.csv")
    task.record(remarks=list(sentences(table, samples)))
