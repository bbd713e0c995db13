"""One invocation of Snakemake: what we do beside its jobs."""

import atexit
import subprocess
import sys
from contextlib import chdir, suppress
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

from fishwar.cells.user.observed import Input
from fishwar.errors import plain_errors
from fishwar.jobs.task import Task, read_json
from fishwar.run import cluster, summary
from fishwar.run.lock import Lock
from fishwar.run.progress import Display
from fishwar.run.tasks import Tasks
from fishwar.storage.digests import data_digest
from fishwar.storage.files import UNFINISHED, signature, write_text
from fishwar.storage.names import DESIGNS


class Session:
    def __init__(self, workflow: Any, tasks: Tasks, standalone: bool) -> None:
        self.workflow, self.tasks, self.standalone = workflow, tasks, standalone
        self.designs = [task for task in tasks.by_tag.values() if task.product in DESIGNS]
        self._plans = {task.tag: signature(task.work / "plan.json") for task in self.designs}
        self.was_made = {task.tag: task.is_made() for task in self.designs}
        self.display, self.failed = Display(self.planned), False
        if workflow.executor_plugin is None or workflow.dryrun:
            return
        results = tasks.config.results
        with plain_errors():
            if not workflow.local_exec:
                cluster.prepare(workflow)
            atexit.register(self._finish, Path.cwd(), Lock(results))
        self._remove_unfinished_files()
        for task in tasks.by_tag.values():
            (task.work / "error.txt").unlink(missing_ok=True)
            if workflow.touch:
                self._accept(task)
        self._spare_backups({path for task in tasks.by_tag.values() for path in tasks.files(task)})

    def description(self, task: Task) -> str:
        """The path of a task's file. If that is absent or old, it and the product are due.

        Snakemake would see so by `params`, but not if it has no record of the file or is told not
        to look, nor always behind a checkpoint.
        """
        path = task.work / "task.json"
        if read_json(path).get("key") != task.key:
            self.workflow.dag.forcefiles.update([str(path), *self.tasks.files(task)])
        return str(path)

    def planned(self) -> list[Task]:
        """The designs that were planned in this run."""
        return [
            t
            for t in self.designs
            if signature(t.work / "plan.json") not in (None, self._plans[t.tag])
        ]

    def _spare_backups(self, ours: set[str]) -> None:
        """Snakemake would copy a cube aside, and after a failure copy it back over itself.

        Our jobs replace files by rename, so the old one is whole until the new one is.
        """
        keeper = self.workflow.persistence
        back_up, restore = keeper.backup_output, keeper.restore_output
        keeper.backup_output = lambda path: str(path) in ours or back_up(path)
        keeper.restore_output = lambda path: path.exists() if str(path) in ours else restore(path)

    def _accept(self, task: Task) -> None:
        """For --touch: take a product as it is, as if it were made from today's config and data."""
        path = Path(self.tasks.files(task)[0])
        if not path.exists():
            return
        task.write(task.work / "task.json")
        facts = task.facts()
        if task.product in DESIGNS:
            write_text(task.work / "plan.json", '{"shards": []}')
            self._plans[task.tag] = None
            seen = facts.get("observed", {"inputs": [], "written": [], "libraries": {}})
            seen["inputs"] = [asdict(Input.read(i["kind"], i["path"])) for i in seen["inputs"]]
            facts |= {"observed": seen, "size": path.stat().st_size, "failures": ""}
        task.record(**facts)

    def fail(self) -> None:
        """Snakemake makes no report from some of its inputs, so we do."""
        self.failed, report = True, self.tasks.find("", "report")
        wanted = any(job.name == "report" for job in self.workflow.dag.needrun_jobs())
        some = any(task.is_made() for task in self.designs)
        interrupted = any(job.is_local for job in self.workflow.scheduler.running)
        if wanted and some and self.workflow.scheduler.failed and not interrupted:
            draft = report.work / "drafts" / f"{report.key}.json"
            subprocess.run([sys.executable, "-P", "-m", "fishwar.jobs.job", "report", draft])

    def _remove_unfinished_files(self) -> None:
        """Those of a job that was killed as it wrote, in an earlier run or in this one."""
        config = self.tasks.config
        # Not all of `results`, which may hold another config's folder, with a run at work in it.
        folders = [config.results / name for name in (".cells", *config.sections)]
        below = (folder.rglob(UNFINISHED) for folder in folders)
        for path in chain(config.results.glob(UNFINISHED), *below):
            path.unlink(missing_ok=True)

    def _remove_old_figures(self) -> None:
        """One that is no longer asked for would go stale. One that the user edited is theirs."""
        for study in self.tasks.config.sections:
            for path in Path(self.tasks.results, ".facts", study, "figures").glob("*.json"):
                old = Task(self.tasks.results, study, f"figures/{path.stem}")
                if old.tag not in self.tasks.by_tag:
                    for name, made in old.facts().get("digests", {}).items():
                        with suppress(OSError):
                            if data_digest(old.home / "figures" / name) == made:
                                (old.home / "figures" / name).unlink()
                    path.unlink()

    def _finish(self, folder: Path, lock: Lock) -> None:
        with chdir(folder):
            self.display.finish()
            if not self.failed:
                self._remove_unfinished_files()
                self._remove_old_figures()
            lock.release()
            if self.standalone:
                lines = summary.outcome(self.tasks, self.planned(), not self.workflow.local_exec)
                print("", *lines, sep="\n", flush=True)
            else:
                print(*summary.warnings(self.tasks), sep="\n", end="", file=sys.stderr)
            if self.failed:
                print(summary.UNFINISHED, file=sys.stderr)
