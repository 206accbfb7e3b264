"""Two one-thread ranks against one process with one thread, and a cost model for a cluster."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import NamedTuple

import command
import measuring
from datasets import ROOT
from measuring import MEGABYTE
from problem import Problem

CASE = "newswire-logistic"
MPIRUN = ["bash", str(ROOT / "tests" / "mpi" / "mpirun.sh")]

# The cluster of the estimate, on 10-gigabit Ethernet.
ROWS, MACHINES = 1e9, 64
SECONDS_PER_HOP, BYTES_PER_SECOND = 50e-6, 1.25e9
# Each rank says how it packed each column of each Hessian.
BYTES_PER_COLUMN = 16


class Figures(NamedTuple):
    read: float
    one_pass: float
    solve: float
    total: float
    peak_bytes: int
    iterations: int
    nonzeros: int
    objective: float
    rounds: int
    sent_bytes: int


def _pass_seconds(lines: list[list[str]]) -> list[float]:
    """A value and a gradient with their sum over the ranks: what more gradient steps add."""
    flags = ["--method", "sparsa", "--tol", "0", "--max-iterations"]
    runs = [[*line, *flags, steps] for line in lines for steps in ("2", "42")]
    reports = measuring.in_turns(runs, command.report)
    return [
        (many["solve_seconds"] - few["solve_seconds"])
        / (many["function_evaluations"] - few["function_evaluations"])
        for few, many in zip(reports[::2], reports[1::2], strict=True)
    ]


def _figures(problem: Problem, args: argparse.Namespace) -> list[Figures]:
    """Of one process, and of two ranks."""
    flags = [*command.arguments(problem), "--threads", "1"]
    starts = [([], str(args.program)), ([*MPIRUN, "2"], f"{args.program}-mpi")]
    lines = [[*launcher, program, *flags] for launcher, program in starts]
    tol = ["--tol", "1e-8"]
    reports = measuring.in_turns([line + tol for line in lines])
    return [
        Figures(
            read=report["read_seconds"],
            one_pass=one_pass,
            solve=report["solve_seconds"],
            total=report["wall_seconds"],
            peak_bytes=measuring.peak_bytes([program, *flags, *tol], launcher),
            iterations=report["iterations"],
            nonzeros=report["nonzeros"],
            objective=report["objective"],
            rounds=report.get("communication_rounds", 0),
            sent_bytes=report.get("communication_bytes", 0),
        )
        for (launcher, program), report, one_pass in zip(
            starts, reports, _pass_seconds(lines), strict=True
        )
    ]


def _print_estimate(one: Figures, two: Figures, rows: int) -> None:
    """One rank takes divided + repeated seconds to solve, and two take divided / 2 + repeated."""
    divided = min(max(2 * (one.solve - two.solve), 0), one.solve)
    repeated = one.solve - divided
    growth = ROWS / MACHINES / rows
    plans = (MACHINES - 2) * BYTES_PER_COLUMN * two.nonzeros * two.iterations
    parts = {
        "reading": 2 * two.read * growth,
        "work on the rows": divided * growth,
        "work that every rank repeats": repeated,
        "latency": two.rounds * math.log2(MACHINES) * SECONDS_PER_HOP,
        "transfer": 2 * (two.sent_bytes + plans) / BYTES_PER_SECOND,
    }
    print(f"of one rank's solve, {divided:.3g} s divide over the ranks and {repeated:.3g} s do not")
    print(f"ESTIMATE for {ROWS:.0e} such rows on {MACHINES} machines, one thread on each:")
    for name, seconds in {**parts, "in all": sum(parts.values())}.items():
        print(f"  {name}: {seconds:.3g} s")
    print(f"  memory per machine: {2 * two.peak_bytes * growth / 1e9:.3g} GB")


def main() -> None:
    args = measuring.parse_arguments(__doc__)
    if not Path(f"{args.program}-mpi").exists():
        raise SystemExit(f"{args.program}-mpi is missing: build the target proxnewton_mpi_cli")
    problem = measuring.load(CASE, args)
    one, two = _figures(problem, args)
    for name, f in (("one process", one), ("two ranks", two)):
        print(
            f"{name}: read {f.read:.3g} s, pass {1e3 * f.one_pass:.3g} ms, solve {f.solve:.3g} s "
            f"in {f.iterations} iterations, whole command {f.total:.3g} s, "
            f"peak {f.peak_bytes / MEGABYTE:.0f} MB"
        )
    print(f"two ranks: {two.rounds} rounds, {two.sent_bytes / MEGABYTE:.3g} MB")
    measuring.show("relative gap of the objectives", abs(two.objective / one.objective - 1))
    measuring.show("speed of reading", one.read / two.read)
    measuring.show("speed of a pass", one.one_pass / two.one_pass)
    measuring.show("memory of a rank", two.peak_bytes / one.peak_bytes)
    _print_estimate(one, two, problem.x.shape[0])


if __name__ == "__main__":
    main()
