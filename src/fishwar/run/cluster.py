"""What Snakemake's Slurm plugin needs help with."""

import logging
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from fishwar.errors import InputError
from fishwar.storage.digests import PACKAGE


def _give_up_on_preempted(plugin: Any) -> None:
    """It would wait for ever for a job that is not requeued, and so stays PREEMPTED."""
    query, seen = plugin.query_job_status, Counter[str]()

    async def query_job_status(*arguments: Any) -> Any:
        states, seconds = await query(*arguments)
        for job, state in (states or {}).items():
            seen[job] = seen[job] + 1 if state == "PREEMPTED" else 0
            if seen[job] > 1:
                states[job] = "CANCELLED"
        return states, seconds

    plugin.query_job_status = query_job_status


def prepare(workflow: Any) -> None:
    for path in (Path.cwd(), Path(sys.executable), PACKAGE):
        # The plugin puts these in a shell command with no more than plain quotes.
        if found := re.search(r"""[$`'"\\\n]""", str(path)):
            raise InputError(f"cluster jobs cannot run from {path}: rename it without {found[0]!r}")
    if hasattr(plugin := sys.modules.get("snakemake_executor_plugin_slurm"), "query_job_status"):
        _give_up_on_preempted(plugin)

    def notice_refusal(record: logging.LogRecord) -> bool:
        """A job that sbatch refuses would fare no better by asking for more."""
        if "sbatch failed" in (message := getattr(record, "rule_msg", None) or ""):
            workflow.get_rule(vars(record)["rule_name"]).restart_times = 0
            cause = message.partition("sbatch call:")[0].strip()
            print(f"Error: {cause} To ask for less time, set `jobs.max_minutes`", file=sys.stderr)
        return True

    logging.getLogger("snakemake.logging").filters.insert(0, notice_refusal)
