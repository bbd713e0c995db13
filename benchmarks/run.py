"""Run the benchmarks that are named, or all. Each times fishwar beside its baseline."""

import os
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    known = sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*")
    )
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark is called {' or '.join(unknown)}. There are: {', '.join(known)}")
    for name in sys.argv[1:] or known:
        module = import_module(f"bench_{name}")
        print(f"{name}: {module.__doc__}", flush=True)
        module.main()
