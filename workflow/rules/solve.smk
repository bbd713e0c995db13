# Look the points up once, and solve the missing ones in shards.


checkpoint plan:
    output:
        f"{RUN}/plan.json",
    log:
        f"{RUN}/logs/plan.log",
    localrule: True
    params:
        cores=lambda _: workflow.cores,
    shell:
        JOB + " plan {wildcards.run} {params.cores} > {log}"


rule solve:
    input:
        f"{RUN}/plan.json",
    output:
        touch(f"{RUN}/shard-{{shard,[0-9]+}}"),
    log:
        f"{RUN}/logs/shard-{{shard}}.log",
    threads: lambda _: workflow.cores
    shell:
        JOB + " solve {wildcards.run} {wildcards.shard} {threads} > {log}"
