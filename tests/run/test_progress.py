"""What is said of the work ahead."""

import os
import re
from types import SimpleNamespace

from fishwar.run.progress import Display


def test_no_total_is_shown_until_it_is_known_and_then_it_stays(tmp_path):
    tasks, made, planned = [], set(), []
    for name, todo in (("a", 10), ("b", 30)):
        (tmp_path / name / "progress").mkdir(parents=True)
        (tmp_path / name / "plan.json").write_text(f'{{"todo": {todo}, "cost": 1}}')
        (tmp_path / name / "progress" / "worker.4").touch()
        tasks.append(SimpleNamespace(work=tmp_path / name, is_made=lambda name=name: name in made))
    display = Display(lambda: planned, lambda: len(planned) < 2)
    planned.append(tasks[0])
    assert display._line(1) == "Solved 4 cells, and counting the rest"
    planned.append(tasks[1])
    assert "8 of 40 cells" in display._line(2)
    made.add("b")  # another study solved the rest of its cells
    assert "34 of 40 cells" in display._line(3)


def test_plan_counts_the_first_compile_once(project, tmp_path):
    project.configure(a={"model": "stochastic_stock"}, b={"model": "stochastic_pair"})
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    said = project.command("fishwar", "plan", env=environment)
    (seconds,) = re.findall(r"about (\d+) seconds on \d+ cores?, with the first compile", said)
    assert int(seconds) >= 10
