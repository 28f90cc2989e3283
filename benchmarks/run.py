"""Runs the benchmarks that are named, or all, each in a process of its own. Fails if a target is missed."""

from __future__ import annotations

import importlib
import subprocess
import sys
from pathlib import Path

BENCHMARKS = {
    "fireflow": "real_towns.fire_flow",
    "sizing": "real_towns.sizing",
    "networks": "real_towns.every_network",
    "towns": "real_towns.designs",
    "city": "real_towns.city",
    "reinforce": "real_towns.reinforce",
    "claims": "claims.brute_force",
    "verdicts": "claims.verdicts",
    "supply": "claims.short_supply",
    "whatif": "what_if.answer",
    "prepare": "speed.prepare",
    "criticality": "speed.criticality",
    "kitchener": "renewal.break_rates",
    "programme": "renewal.programme",
    "solvers": "solvers.compare",
    "records": "designs.records",
    "large": "designs.large",
    "rounds": "designs.rounds",
    "utility": "designs.utility",
    "fronts": "fronts.compare",
}


def run_one(name: str) -> None:
    from common import Results, headless

    module, function = BENCHMARKS[name].split(".")
    print(f"\n## {name}\n", flush=True)
    getattr(importlib.import_module(module), function)()
    headless.finish(0 if Results.all_met else 1)


def main(names: list[str]) -> int:
    if not (Path(__file__).resolve().parents[2] / "shared").is_dir():
        print("Skipped: the folder of benchmark data, ../shared, is absent.")
        return 0
    if set(names) - set(BENCHMARKS):
        print(f"Choose among: {' '.join(BENCHMARKS)}")
        return 2
    if len(names) == 1:
        run_one(names[0])
    return max(subprocess.run([sys.executable, __file__, name], check=False).returncode for name in names or BENCHMARKS)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
