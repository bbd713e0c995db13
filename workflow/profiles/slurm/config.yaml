# `fishwar run --profile slurm`. Options on the command line override these; see docs/cluster.md.
executor: slurm
jobs: 50                # in the queue at once
local-cores: 2          # for the small rules, which run where fishwar was started
retries: 2              # each with twice the time and memory, going on from the cells kept
latency-wait: 60        # a shared file system can be slow to show a new file
