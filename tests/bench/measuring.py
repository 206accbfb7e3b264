"""What the measure_*.py scripts share: their flags, and ways to run and time the command."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cases
import command
from problem import Problem
from threadpoolctl import threadpool_limits

MEGABYTE = 1e6
ROUNDS = 5


def parse_arguments(description: str | None, names: Sequence[str] = ()) -> argparse.Namespace:
    """With the names of several cases, --case chooses one."""
    parser = argparse.ArgumentParser(description=description)
    if names:
        parser.add_argument("--case", choices=names, help="default: all")
    command.add_arguments(parser)
    parser.add_argument("--small", action="store_true", help="a trial on small input")
    threadpool_limits(1)  # idle BLAS threads would spin on the cores that are being timed
    return parser.parse_args()


def built(name: str, args: argparse.Namespace) -> str:
    """A file that run.sh builds from CMakeLists.txt."""
    path = args.program.resolve().parents[1] / "bench" / "tools" / name
    if not path.exists():
        raise SystemExit(f"{path} is missing: `run.sh measure` builds it")
    return str(path)


def load(case: str, args: argparse.Namespace) -> Problem:
    problem = Problem.load(cases.CASES[case])
    return problem.miniature() if args.small else problem


def words(problem: Problem, args: argparse.Namespace, prefix: str = "") -> list[str]:
    return [str(args.program), *command.arguments(problem, prefix), "--threads", str(args.threads)]


def converged(words: list[str]) -> dict[str, Any]:
    """The report of a command line, which must converge for its figures to count."""
    report = command.report(words)
    if report["status"] != "converged":
        raise SystemExit(f"{' '.join(words)}: {json.dumps(report['status'])}")
    return report


def in_turns(
    lines: list[list[str]], run: Callable[[list[str]], dict[str, Any]] = converged
) -> list[dict[str, Any]]:
    """Each command line's report, with the least of each time over several rounds.

    The lines take turns, so that a machine whose speed drifts does not bend their ratios.
    `wall_seconds` is added: the time of the whole command.
    """
    best: list[dict[str, Any]] = [{} for _ in lines]
    for _ in range(ROUNDS):
        for line, kept in zip(lines, best, strict=True):
            start = time.perf_counter()
            report = run(line) | {"wall_seconds": time.perf_counter() - start}
            kept |= report | {k: min(kept[k], report[k]) for k in kept if k.endswith("_seconds")}
    return best


def peak_bytes(words: list[str], launcher: Sequence[str] = ()) -> int:
    """The largest resident size of the command, or of any copy of it that the launcher starts.

    GNU time starts the command, as a child inherits this script's size.
    """
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "kibibytes"
        timed = ["/usr/bin/time", "--format", "%M", "--append", "--output", str(output)]
        subprocess.run([*launcher, *timed, *words], stdout=subprocess.DEVNULL, check=True)
        return 1024 * max(map(int, output.read_text().split()))


def show(subject: str, figure: float) -> None:
    print(f"{subject}: {figure:.3g}", flush=True)
