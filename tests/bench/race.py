#!/usr/bin/env python3
"""Times proxnewton and its peers to the same accuracy, in one run.

Each contestant's tolerance is tightened by decades until the objective of the solution it
returns, recomputed here, is within the accuracy of the known optimum (on a path, at every
lambda). The time counts the solve alone, with the data in memory. ">" marks a lower bound:
the peer was stopped there, being slower than another.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import platform
import shlex
from pathlib import Path
from typing import Any

import cases
import command
import hints
import python_peers
import r_peers
from cases import label
from contestant import package_of
from problem import Problem
from threadpoolctl import threadpool_limits
from timing import PATIENCE, Judge, Time, Times, fastest, known_optimum

QUICK_PATIENCE = 20.0  # seconds for one solve


def _print_row(case: str, name: str, cells: dict[float, str]) -> None:
    row = "".join(f"{label(accuracy)}: {cell:22}" for accuracy, cell in cells.items())
    print(f"{case:28}{name:26}{row}".rstrip(), flush=True)


def _print_times(case: str, name: str, times: dict[float, Time]) -> None:
    _print_row(case, name, {a: f"{time!s:>7} s (tol {time.tol:.0e})" for a, time in times.items()})


def _print_speed_ups(case: str, peers: Times, ours: dict[float, Time]) -> None:
    best = {accuracy: fastest(peers, accuracy)[1] for accuracy in ours}
    ratios = {a: f"{'>' * best[a].is_lower_bound}{best[a].over(ours[a]):.3g}" for a in ours}
    _print_row(case, "speed-up", {accuracy: f"{ratio:>7} x" for accuracy, ratio in ratios.items()})


def _accuracies(judge: Judge, args: argparse.Namespace) -> tuple[float, ...]:
    return judge.problem.case.accuracies[: 1 if args.quick else None]


def race_peers(judge: Judge, args: argparse.Namespace) -> Times:
    problem, known = judge.problem, hints.read(judge.problem.case.name)
    found = python_peers.peers(problem, args.threads) + r_peers.peers(problem, args.threads)
    peers = hints.line_up(found, known)
    if args.quick:
        peers.sort(key=lambda peer: not hints.hint_of(peer, known).contends)
    if args.survey:
        peers += [peer for peer in found if peer not in peers]
    times: Times = {}
    for peer in peers:
        hint = hints.hint_of(peer, known)
        if args.peers and not {peer.name, package_of(peer.name)} & set(args.peers):
            continue
        left_out = not hint.contends if args.quick else hint.lapped
        if left_out and times and not (args.all_peers or args.peers or args.survey):
            continue
        slack = hints.SLACK if args.survey else 1
        limits = {
            a: slack * fastest(times, a)[1].seconds if times else PATIENCE
            for a in _accuracies(judge, args)
        }
        times[peer.name] = judge.times(peer, limits, hint.starts)
        _print_times(problem.case.name, peer.name, times[peer.name])
    if args.survey:
        hints.write(problem.case.name, times)
    return times


def race_proxnewton(judge: Judge, args: argparse.Namespace) -> Times:
    """By the number of threads."""
    words = [str(args.program), *command.arguments(judge.problem), *shlex.split(args.flags)]
    if args.verbose:
        print(f"    {shlex.join(words)}")
    counts = [args.threads] if args.only_proxnewton else sorted({args.threads, 1}, reverse=True)
    times: Times = {}
    starts: dict[float, float] = {}
    for count in map(str, counts):
        ours = command.Proxnewton(f"proxnewton, threads {count}", [*words, "--threads", count])
        times[count] = judge.times(ours, dict.fromkeys(_accuracies(judge, args), PATIENCE), starts)
        starts = {accuracy: time.tol for accuracy, time in times[count].items()}
        _print_times(judge.problem.case.name, ours.name, times[count])
    return times


def _as_json(times: Times) -> dict[str, Any]:
    def entry(time: Time) -> dict[str, Any]:
        return time._asdict() | {"seconds": time.seconds if math.isfinite(time.seconds) else None}

    return {name: {label(a): entry(time) for a, time in row.items()} for name, row in times.items()}


def race(case: cases.Case, args: argparse.Namespace) -> dict[str, Any]:
    problem = Problem.load(case)
    judge = Judge(
        problem, known_optimum(problem), args.verbose, QUICK_PATIENCE if args.quick else PATIENCE
    )
    peers = {} if args.only_proxnewton else race_peers(judge, args)
    ours = {} if args.only_peers else race_proxnewton(judge, args)
    if peers and ours:
        _print_speed_ups(case.name, peers, ours[str(args.threads)])
    return {"peers": _as_json(peers), "proxnewton": _as_json(ours)}


def _hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    cores = len(os.sched_getaffinity(0))
    return f"{models[0] if models else platform.machine()}, {cores} cores, {memory:.0f} GiB"


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("cases", nargs="*", help="default: all of " + ", ".join(cases.CASES))
    command.add_arguments(parser)
    add("--flags", default="", help="more for proxnewton, as in --flags='--hessian exact'")
    add("--peers", type=lambda text: text.split(","), help="only these, as in glmnet,skglm")
    add("--all-peers", action="store_true", help="also those that hints.json marks as lapped")
    depth = parser.add_mutually_exclusive_group().add_argument
    depth("--quick", action="store_true", help="only to 1e-4, and only the peers that contend")
    depth("--survey", action="store_true", help="try every setting, and write hints.json")
    add("--output", type=Path, help="write the times to this JSON file, for report.py")
    add("--verbose", action="store_true", help="print every run")
    only = parser.add_mutually_exclusive_group().add_argument
    only("--only-proxnewton", action="store_true", help="no peers, and no one-thread runs")
    only("--only-peers", action="store_true")
    args = parser.parse_args()
    if not args.only_peers and not args.program.exists():
        parser.error(f"{args.program} is missing: build it, or name it with --program")
    return args


def main() -> None:
    args = _parse_arguments()
    threadpool_limits(1)  # the judge's idle BLAS threads would spin on the contestants' cores
    results: dict[str, Any] = {"threads": args.threads, "cases": {}}
    if args.output:
        results["hardware"] = _hardware()
        results["versions"] = python_peers.versions() | r_peers.versions()
    for case in cases.select(args.cases):
        results["cases"][case.name] = race(case, args)
        if args.output:
            args.output.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
