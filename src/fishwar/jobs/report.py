"""The job that writes the report."""

from fishwar.files import write_text
from fishwar.run.results import Report
from fishwar.run.scratch import Scratch


def main(scratch: Scratch) -> None:
    report = Report(scratch.get("config"))
    if scratch.get("forced") or not report.is_current():
        from fishwar.report.page import render

        write_text(report.path, render(report.config, report.folders))
        report.record()
        print(f"Wrote {report.path}")
