"""An unchanged re-run against Snakemake on a Snakefile with one empty rule."""

import tempfile
from pathlib import Path

from timing import command, report, seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        ours, bare = Path(name, "ours"), Path(name, "bare")
        ours.mkdir()
        bare.mkdir()
        (bare / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
        command(ours, "fishwar", "init")
        command(ours, "fishwar", "run")
        start_up = seconds(lambda: command(bare, "snakemake", "--cores", "all"), 5)
        again = seconds(lambda: command(ours, "fishwar", "run"), 5)
    report("Snakemake with nothing to do, s", start_up)
    report("fishwar run with nothing to do, s", again)
    report("ratio", again / start_up, most=2)
