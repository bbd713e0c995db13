# Look the points up once, and solve the missing ones in shards.


def request(resource, growth=1):
    """What the plan says a shard needs, times `growth` for each attempt that has failed."""

    def amount(wildcards, attempt):
        shard = Scratch(wildcards.run).plan()["shards"][int(wildcards.shard)]
        return shard[resource] * growth ** (attempt - 1)

    return amount


rule pilot:
    output:
        touch(f"{RUN}/piloted"),
    log:
        f"{RUN}/logs/pilot.log",
    resources:
        runtime=lambda _, attempt: 30 * 4 ** (attempt - 1),
        mem_mb=lambda _, attempt: 2000 * 2 ** (attempt - 1),
    shell:
        JOB + " pilot {wildcards.run} > {log}"


checkpoint plan:
    input:
        lambda _: controller.pilot() if controller else [],
    output:
        f"{RUN}/plan.json",
    log:
        f"{RUN}/logs/plan.log",
    localrule: True
    params:
        cores=lambda _: controller and controller.job_cores(),
    shell:
        JOB + " plan {wildcards.run} {params.cores} > {log}"


rule solve:
    input:
        f"{RUN}/plan.json",
    output:
        touch(f"{RUN}/shard-{{shard,[0-9]+}}"),
    log:
        f"{RUN}/logs/shard-{{shard}}.log",
    threads: request("cores")
    resources:
        runtime=request("runtime", growth=2),
        mem_mb=request("mem_mb", growth=2),
    shell:
        JOB + " solve {wildcards.run} {wildcards.shard} {threads} >> {log}"
