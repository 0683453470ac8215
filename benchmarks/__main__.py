"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all of them, and prints a Markdown table."""

import os
import sys
from importlib import import_module
from pathlib import Path


def main(names):
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(names) - set(known):
        return f"unknown benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # commands are timed as installed, with their bytecode
    missed = 0
    for name in names or known:
        print(f"\n### {name}\n\n| Work | Measured | Target | Met |\n|---|---|---|---|", flush=True)
        for row in import_module(f"benchmarks.bench_{name}").run():
            verdict = "" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {row.work} | {row.measured} | {row.target} | {verdict} |", flush=True)
            missed += row.met is not None and not row.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
