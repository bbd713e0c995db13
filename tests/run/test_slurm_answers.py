"""Every way in which Slurm ends or refuses a job, through the real plugin, with mock commands."""

import os
import sys

import pytest
from helpers import Project

from fishwar.run.cluster import Refusals, States

# Stands in for each of Slurm's commands. Job k is given line k of `ends` as its state, and only
# one that is to be COMPLETED is run. `sbatch` fails with line k of `refusals` at its call k.
MOCK = r"""#!/bin/bash
cd "$MOCK_HOME"
exec 9> lock && flock 9  # the plugin sends jobs from several threads
states() { [ -f sent ] && head -n "$(wc -l < sent)" ends | awk '{print 100 + NR "|" $0}'; }
case "$(basename "$0") $*" in
  sbatch*)
    echo x >> tries
    refusal=$(sed -n "$(wc -l < tries)p" refusals)
    [ -n "$refusal" ] && { echo "sbatch: error: $refusal" >&2; exit 1; }
    number=$(( $(cat sent 2> /dev/null | wc -l) + 1 ))
    if sed -n "${number}p" ends | grep -qE "COMPLETED|GONE"; then
        plan=$(ls -d .snakemake/fishwar/a_cube-*)
        shard=$(grep -o "shard=[0-9]*" <<< "$*" | head -n 1 | cut -d = -f 2)
        "$MOCK_PYTHON" -m fishwar.jobs.job solve "$plan/task.json" "$shard" 1 >&2
        touch "$plan/shards/$shard.solved"
    fi
    echo x >> sent
    echo $((100 + number)) ;;
  sacct*JobIdRaw* | squeue*--name*)
    basename "$0" >> polls
    if [ -f seen ]; then states | grep -v GONE; else states | sed s/GONE/RUNNING/; fi
    states | grep -q GONE && touch seen ;;
  scontrol*) echo "MinJobAge = 300 sec" ;;
  sinfo*) echo "main*" ;;
esac
exit 0
"""
ENDS = ["BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED"]
ENDS += ["TIMEOUT", "REVOKED", "SPECIAL_EXIT", "CANCELLED by 1000", "CANCELLED+"]
PASSING = "Batch job submission failed: Socket timed out on send/recv operation"
FINAL = "Batch job submission failed: Requested time limit is invalid"


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = Project(tmp_path)
    for name in ("sbatch", "sacct", "sacctmgr", "squeue", "scancel", "scontrol", "sinfo", "sshare"):
        project.write(f"bin/{name}", MOCK).chmod(0o755)

    def run(command, ends, refusals=(), shards=1, ok=True, retries=2):
        project.write("ends", "".join(f"{each}\n" for each in ends))
        project.write("refusals", "".join(f"{each}\n" for each in refusals))
        for name in ("sent", "tries", "polls"):
            (tmp_path / name).unlink(missing_ok=True)
        grid = {"n": list(range(1, shards + 1))}
        study = {"model": "gompertz", "grid": grid, "figures": {}}
        project.configure({"jobs": {"minutes": 1e-9, "most": shards}}, a=study)
        words = f"--profile slurm --slurm-no-account --slurm-status-command {command} "
        words += "--slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1 "
        words += f"--slurm-status-attempts 1 --retries {retries} results/a/cube.nc"
        mock = {"MOCK_HOME": str(tmp_path), "MOCK_PYTHON": sys.executable, "USER": "someone"}
        mock["PATH"] = f"{tmp_path / 'bin'}:{os.environ['PATH']}"
        said = project.run(*words.split(), ok=ok, env=os.environ | mock)
        assert not ok or (project.load("a").status == 0).sum() == shards
        return said, len((tmp_path / "tries").read_text().split())

    return run


@pytest.mark.long
@pytest.mark.parametrize("command", ["sacct", "squeue"])
def test_a_job_is_sent_again_however_it_ended(slurm, command, tmp_path):
    _, tries = slurm(command, [*ENDS, "GONE", *["COMPLETED"] * len(ENDS)], shards=len(ENDS) + 1)
    assert tries == 2 * len(ENDS) + 1
    assert set((tmp_path / "polls").read_text().split()) == {command}


@pytest.mark.long
@pytest.mark.parametrize(("refusal", "tries"), [(PASSING, 6), (FINAL, 5)])
def test_one_refusal_leaves_the_other_jobs_their_retries(slurm, refusal, tries):
    said, count = slurm("sacct", ["TIMEOUT"] * 9, ["", refusal], shards=3, ok=False, retries=1)
    assert count == tries and said.count(refusal) == 1
    assert ("jobs.max_minutes" in said) == (refusal == FINAL)
    slurm("sacct", ["COMPLETED"] * 3, shards=3)


@pytest.mark.parametrize("state", ["PENDING", "RUNNING", "REQUEUED", "SUSPENDED", "COMPLETING"])
def test_a_job_that_slurm_still_has_is_waited_for(state):
    states = States()
    polls = [{"1": "PREEMPTED"}, *[{"1": state}] * 5, {}, {"1": state}, {"1": "PREEMPTED"}]
    assert [states(poll) for poll in polls] == polls


@pytest.mark.parametrize(
    ("cause", "is_final"),
    [
        ("Invalid account or account/partition combination specified", True),
        ("Memory specification can not be satisfied", True),
        ("QOSMaxWallDurationPerJobLimit", True),
        ("QOSMaxSubmitJobPerUserLimit", False),
        ("Unable to contact slurm controller (connect failure)", False),
        ("Resource temporarily unavailable", False),
    ],
)
def test_only_a_fault_in_the_request_is_final(cause, is_final):
    assert Refusals()(f"SLURM sbatch failed. {cause}\n sbatch call: --invalid") == is_final
