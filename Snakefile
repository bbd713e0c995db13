# config → points → solved cells → cubes → indices, figures, report. See docs/architecture.md.
import shlex
import sys

from fishwar.run.controller import Controller
from fishwar.run.scratch import ROOT, Scratch

# A job on a cluster reads this file again, but takes its work from the run's folder alone.
controller = Controller(workflow) if workflow.is_main_process else None
RUN = f"{ROOT}/{{run}}"
PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
JOB = f"exec {PYTHON} -P -m fishwar.jobs.job"


wildcard_constraints:
    run=r"[\w-]+",
    study=r"\d+-\w+",


include: "workflow/rules/solve.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        lambda _: controller.targets,
    localrule: True


onstart:
    controller.start()


onsuccess:
    controller.finish(success=True)


onerror:
    controller.finish(success=False)
