#!/usr/bin/env python3
"""Reruns the paper's experiments on one thread, draws their plots and prints their tables.

tests/bench/experiments.py [--full] [--output FOLDER] [--redraw] [NAME...]
"""

from __future__ import annotations

import argparse
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cache import CACHE, cached
from cases import CASES, label
from command import data_file
from datasets import ROOT
from matplotlib.figure import Figure
from problem import Problem

COLOURS = ("#0072b2", "#d55e00", "#009e73")

# The methods as the paper states them, with none of this library's scaling or corrections.
_INNER = "subsolver=fista subsolver.restart=false search.interpolate=false"
_BFGS = f"hessian=bfgs hessian.initial=identity hessian.rescale=false {_INNER}"
_LBFGS = "hessian=lbfgs hessian.memory=50 hessian.initial=identity hessian.corrected=false"
STOPS = {
    "adaptive": f"{_BFGS} inner-stop=adaptive",
    "exact": f"{_BFGS} inner-stop=exact inner-stop.forcing-term=1e-4",
    "10 iterations": f"{_BFGS} inner-stop=fixed inner-stop.iterations=10",
}
METHODS = {
    "proximal L-BFGS": f"{_LBFGS} {_INNER}",
    "SpaRSA": "method=sparsa method.scaled=false",
    "FISTA": "method=fista method.scaled=false method.restart=false",
}


@dataclass(frozen=True)
class Experiment:
    case: str  # whose data and loss it takes
    title: str
    runs: dict[str, str]  # the components of each curve
    levels: tuple[float, ...]  # of relative suboptimality. A run ends at the last
    lambdas: tuple[float, ...]
    strides: tuple[int, int]  # without --full, it takes every so many rows and columns


_DEEP = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)
EXPERIMENTS = {
    "estrogen": Experiment("estrogen-0.5", "Estrogen", STOPS, _DEEP, (0.7, 0.5, 0.3), (2, 2)),
    "leukemia": Experiment(
        "leukemia-0.5", "Leukemia (stand-in genes)", STOPS, _DEEP, (0.7, 0.5, 0.3), (6, 6)
    ),
    "garments": Experiment(
        "garments-logistic", "Garments (stand-in for gisette)", METHODS, _DEEP[:3],
        (2e-2, 6e-3, 2e-3), (2, 1),
    ),
    "newswire": Experiment(
        "newswire-logistic", "Newswire (synthetic stand-in for rcv1)", METHODS, _DEEP[:3],
        (4e-4, 1e-4, 4e-5), (10, 1),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Curve:
    """One entry per iteration."""

    name: str
    evaluations: np.ndarray
    inner: np.ndarray
    seconds: np.ndarray
    error: np.ndarray  # the least relative suboptimality so far

    def cost_of(self, level: float) -> str:
        reached = np.flatnonzero(self.error <= level)
        if len(reached) == 0:
            return f"capped at {self.evaluations[-1]:.0f}, at {label(self.error[-1])}"
        return f"{self.evaluations[reached[0]]:.0f} in {self.seconds[reached[0]]:.2f} s"


def problem_of(experiment: Experiment, full: bool) -> Problem:
    whole = Problem.load(CASES[experiment.case])
    if full:
        return whole
    rows, columns = experiment.strides
    folder = whole.folder / f"every-{rows}-{columns}"
    return Problem(whole.case, whole.x[::rows, ::columns].copy(), whole.y[::rows], folder)


def measure(runner: Path, experiment: Experiment, problem: Problem, weight: float) -> bytes:
    labels = cached(problem.folder / "labels.npy", lambda file: np.save(file, problem.y))
    words = [runner, problem.case.loss, data_file(problem), labels, weight, experiment.levels[-1]]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.check_output([*map(str, words), *experiment.runs.values()], env=one_thread)


def read_curves(history: Path, runs: dict[str, str]) -> list[Curve]:
    table = np.genfromtxt(history, delimiter=",", names=True)
    curves = []
    for number, name in enumerate(runs):
        rows = table[table["run"] == number]
        error = np.minimum.accumulate(rows["error"])
        curves.append(Curve(name, rows["evaluations"], rows["inner"], rows["seconds"], error))
    return curves


def draw(experiment: Experiment, results: dict[float, list[Curve]], path: Path) -> None:
    """A column for each lambda: against evaluations above, and against time below."""
    goal = experiment.levels[-1]
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    grid = figure.subplots(2, len(results), sharey=True, squeeze=False)
    for (weight, curves), upper, lower in zip(results.items(), *grid, strict=True):
        for curve, colour in zip(curves, COLOURS, strict=True):
            error = np.maximum(curve.error, goal)
            for axes, cost in ((upper, curve.evaluations), (lower, curve.seconds)):
                axes.semilogy(cost, error, color=colour, label=curve.name)
                if error[-1] > goal:
                    axes.plot(cost[-1], error[-1], "x", color=colour, markersize=8)
        upper.set(title=f"lambda {weight:g}", xlabel="function evaluations", ylim=(goal, 10))
        lower.set(xlabel="CPU seconds")
    for axes in grid.flat:
        axes.set_xlim(left=0)
        axes.grid(alpha=0.3)
    grid[0, 0].legend()
    figure.supylabel("relative suboptimality")
    figure.suptitle(experiment.title)
    figure.savefig(path, dpi=90)


def print_table(experiment: Experiment, results: dict[float, list[Curve]]) -> None:
    """Function evaluations and seconds to each suboptimality, in Markdown."""
    rows = [["Lambda", "Run", *map(label, experiment.levels), "Inner iterations per step"]]
    rows.append(["---"] * len(rows[0]))
    for weight, curves in results.items():
        for curve in curves:
            inner = f"{curve.inner[1:].mean():.0f}" if curve.inner.any() else ""
            rows.append([f"{weight:g}", curve.name, *map(curve.cost_of, experiment.levels), inner])
    print(f"\n{experiment.title}\n")
    print("\n".join("| " + " | ".join(row) + " |" for row in rows), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EXPERIMENTS))
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="CMake's build folder")
    parser.add_argument("--output", type=Path, default=ROOT / "docs" / "plots")
    parser.add_argument("--full", action="store_true", help="take all of the data: hours")
    parser.add_argument("--runner", type=Path, help="an experiments_runner that is built already")
    parser.add_argument("--redraw", action="store_true", help="use the last run's histories")
    args = parser.parse_args()
    if unknown := set(args.names) - set(EXPERIMENTS):
        parser.error(f"nothing is called {min(unknown)}; choose from {', '.join(EXPERIMENTS)}")

    if not (args.runner or args.redraw):
        subprocess.run(["cmake", "--build", args.build, "-t", "experiments_runner"], check=True)
    runner = args.runner or args.build / "bin" / "experiments_runner"
    histories = CACHE / "experiments" / ("full" if args.full else "part")
    for folder in (args.output, histories):
        folder.mkdir(parents=True, exist_ok=True)
    for name in args.names or EXPERIMENTS:
        experiment = EXPERIMENTS[name]
        files = {weight: histories / f"{name}-{weight:g}.csv" for weight in experiment.lambdas}
        if not args.redraw:
            problem = problem_of(experiment, args.full)
            for weight, file in files.items():
                file.write_bytes(measure(runner, experiment, problem, weight))
        results = {weight: read_curves(file, experiment.runs) for weight, file in files.items()}
        draw(experiment, results, args.output / f"{name}.png")
        print_table(experiment, results)


if __name__ == "__main__":
    main()
