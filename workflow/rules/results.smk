# From solved cells to the files under results/. The outputs named here are only receipts:
# the jobs put the real files in place by rename, so that a failure never costs an old one.


def shards_of(wildcards):
    checkpoints.plan.get(run=wildcards.run)
    design = Scratch(wildcards.run).plan()["designs"][f"{wildcards.study}.{wildcards.design}"]
    return expand(f"{RUN}/shard-{{shard}}", run=wildcards.run, shard=design["shards"])


rule gather:
    input:
        shards_of,
    output:
        touch(f"{RUN}/{{study}}.{{design,cube|samples}}"),
    log:
        f"{RUN}/logs/{{study}}.{{design}}.log",
    localrule: True
    shell:
        JOB + " make {wildcards.run} {wildcards.study} {wildcards.design} > {log}"


rule indices:
    input:
        lambda wildcards: controller.inputs(wildcards.study, "indices"),
    output:
        touch(f"{RUN}/{{study}}.indices"),
    log:
        f"{RUN}/logs/{{study}}.indices.log",
    localrule: True
    shell:
        JOB + " make {wildcards.run} {wildcards.study} indices > {log}"


rule figures:
    input:
        lambda wildcards: controller.inputs(wildcards.study, "figures"),
    output:
        touch(f"{RUN}/{{study}}.figures"),
    log:
        f"{RUN}/logs/{{study}}.figures.log",
    localrule: True
    shell:
        JOB + " make {wildcards.run} {wildcards.study} figures > {log}"


rule report:
    input:
        lambda _: controller.all_receipts(),
    output:
        touch(f"{RUN}/report"),
    log:
        f"{RUN}/logs/report.log",
    localrule: True
    shell:
        JOB + " report {wildcards.run} > {log}"


# A rule named like a file lets `snakemake results/STUDY/cube.nc` make just that.
for path, receipts in controller.files().items() if controller else ():

    rule:
        name:
            path
        input:
            receipts,
        localrule: True
