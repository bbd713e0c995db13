"""Why cells that were once kept are due again."""

from fishwar.cells.solving import Problem
from fishwar.cells.store import Damaged, KeyIndex, Store
from fishwar.cells.user.observed import Checker
from fishwar.declaration.model import Array


def reasons(problem: Problem, store: Store, due: Array, inputs_only: bool = False) -> list[str]:
    """Such as "data/k.csv changed". Nothing if the points `due` are simply new."""
    model = problem.model
    blocks = store.every_block(model)
    wanted, checker = KeyIndex(problem.points.keys(due)), Checker(b.observed for b in blocks)
    now = {str(file): file.digest for file in problem.points.files}
    causes = []
    for block in blocks:
        changed = [path for path, old in block.arguments.items() if now.get(path, old) != old]
        try:
            if len(wanted.matches(block.keys())[0]):
                changed += [
                    "fishwar's own code" if each.kind == "fishwar" else each.path
                    for each in checker.changed(block.observed)
                ]
        except Damaged:
            continue
        if changed:
            causes.append((-block.path.stat().st_mtime, changed))
    if causes:  # those of the latest block, since older ones are stale for older reasons
        return [f"{path} changed" for path in dict.fromkeys(min(causes)[1])]
    if not blocks and not inputs_only and any(store.root.glob(f"{model.identity}-*")):
        return ["fishwar's own code changed"]
    return []
