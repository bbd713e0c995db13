# config → points → solved cells → cubes → indices, figures, report. See docs/architecture.md.
from fishwar.run.pipeline import JOB, WORK, Pipeline, request, shard_receipts

pipeline = Pipeline(workflow, config)
RESULTS = pipeline.results  # "results", unless the config says otherwise
NAMES = dict(study=pipeline.studies, brace=r"\x7b", tag=r"\w+-\w+")  # what wildcards match


rule:
    name:
        pipeline.target
    input:
        pipeline.everything,
    localrule: True


include: "workflow/rules/describe.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/results.smk"


if pipeline.standalone:

    onstart:
        pipeline.session.display.start()

    onerror:
        pipeline.session.fail()
