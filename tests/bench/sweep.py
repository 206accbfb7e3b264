"""Looks for cliffs: each linear-model loss with each penalty, on tall, wide and sparse data.

A run's time is shown in passes over the data, and over the time of the lasso: l1, with the same
loss, data and task. A run that takes over ten times the lasso's, or does not converge, is a cliff.
"""

from __future__ import annotations

import argparse
import itertools
import tempfile
import timeit
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import command
import numpy as np
import scipy.sparse as sp
from contestant import SolveError
from sklearn.datasets import dump_svmlight_file
from threadpoolctl import threadpool_limits

SHAPES = {"tall": (20_000, 200), "wide": (400, 5000), "sparse": (20_000, 10_000)}
ENTRIES_PER_SPARSE_ROW = 40
GROUP = 10  # neighbours in a group, in a run of equal coefficients, and in a column of an image
LAMBDA_RATIO = 0.05  # of a fit's lambda, and of a path's last, to the penalty's largest
PATH_LENGTH = 20
CLIFF = 10
OVERRUN_SECONDS = 2  # beyond the cap, for reading and for the step under way
TARGETS = {
    "squared": "real",
    "huber": "real",
    "student-t": "real",
    "quantile": "real",
    "square-root": "real",
    "logistic": "binary",
    "probit": "binary",
    "squared-hinge": "binary",
    "poisson": "counts",
    "negative-binomial": "counts",
    "tweedie": "counts",
    "gamma": "positive",
    "multinomial": "classes",
    "ordinal": "classes",
    "cox": "survival",
}


def features(shape: str, random: np.random.Generator) -> np.ndarray | sp.csr_matrix:
    """Dense columns are correlated with their neighbours. Sparse ones differ in frequency."""
    n, p = SHAPES[shape]
    if shape == "sparse":
        shares = 1 / np.arange(GROUP, p + GROUP)
        columns = random.choice(p, n * ENTRIES_PER_SPARSE_ROW, p=shares / shares.sum())
        rows = np.repeat(np.arange(n), ENTRIES_PER_SPARSE_ROW)
        return sp.csr_matrix((random.random(len(rows)), (rows, columns)), (n, p))
    x = random.standard_normal((p, n))
    for j in range(1, p):
        x[j] = 0.6 * x[j - 1] + 0.8 * x[j]
    return x.T


def targets(signal: np.ndarray, random: np.random.Generator) -> dict[str, np.ndarray]:
    noisy = signal + 0.7 * random.standard_normal(len(signal))
    return {
        "real": noisy,
        "binary": 1.0 * (noisy > 0),
        "counts": 1.0 * random.poisson(np.exp(signal / 2)),
        "positive": random.gamma(2, np.exp(signal / 2)),
        "classes": 1.0 * np.digitize(noisy, [-0.8, 0, 0.8]),
        "survival": np.column_stack(
            [random.exponential(np.exp(-signal)), random.random(len(signal)) < 0.7]
        ),
    }


@cache
def write_data(shape: str, folder: Path) -> tuple[list[str], float]:
    """Writes a shape's files. Returns the flags for its samples, and the seconds of a pass."""
    random = np.random.default_rng(0)
    x = features(shape, random)
    n, p = x.shape
    runs = np.zeros(p // GROUP)
    runs[random.choice(min(len(runs), 100), 5, replace=False)] = [1, -1, 0.7, 0.5, -0.5]
    signal = x @ np.repeat(runs, GROUP)
    for kind, values in targets((signal - signal.mean()) / signal.std(), random).items():
        np.save(folder / f"{shape}-{kind}.npy", values)
    groups = np.arange(p) // GROUP
    np.save(folder / f"{shape}-groups.npy", 1.0 * groups)
    shifted = (np.arange(p) + GROUP // 2) // GROUP + groups[-1] + 1
    members = np.column_stack([np.tile(np.arange(p), 2), np.concatenate([groups, shifted])])
    np.save(folder / f"{shape}-members.npy", 1.0 * members)
    if sp.issparse(x):
        dump_svmlight_file(x, np.zeros(n), str(folder / "sparse.svm"), zero_based=False)
        flags = ["--data", str(folder / "sparse.svm"), "--features", str(p)]
    else:
        np.save(folder / f"{shape}.npy", x)
        flags = ["--data", str(folder / f"{shape}.npy")]
    return flags, min(timeit.repeat(lambda: x.T @ signal, number=1, repeat=5))


@dataclass
class Pairing:
    """One loss on one shape of data."""

    args: argparse.Namespace
    folder: Path
    shape: str
    loss: str

    def run(self, verb: str, penalty: str, *flags: str) -> dict[str, Any]:
        args = self.args
        labels = self.folder / f"{self.shape}-{TARGETS[self.loss]}.npy"
        words = [str(args.program), verb, *write_data(self.shape, self.folder)[0]]
        words += ["--labels", str(labels), "--loss", self.loss, "--penalty", penalty]
        words += ["--threads", str(args.threads), "--tol", str(args.tol)]
        for name, value in self.options(penalty).items():
            words += ["--set", f"penalty.{name}={value}"]
        words += ["--max-seconds", str(args.cap), *flags]
        try:
            return command.report(words, OVERRUN_SECONDS + args.cap)
        except TimeoutError:
            return {"status": "overran", "solve_seconds": OVERRUN_SECONDS + args.cap, "fits": []}

    def options(self, penalty: str) -> dict[str, object]:
        """Groups, and sets of about the size of the lasso's solution."""
        options: dict[str, object] = {}
        if penalty == "overlapping-group-lasso":
            options["members"] = self.folder / f"{self.shape}-members.npy"
        elif "group" in penalty:
            options["groups"] = self.folder / f"{self.shape}-groups.npy"
        if penalty == "l1":
            return options
        w = np.load(self.folder / "lasso.npy")[: SHAPES[self.shape][1]]
        l1, l2, largest = np.abs(w).sum(), np.linalg.norm(w), np.abs(w).max() / 4
        sized: dict[str, dict[str, object]] = {
            "box": {"lower": -largest / 2, "upper": largest},
            "box-affine": {"lower": -largest / 2, "upper": largest, "total": w.sum()},
            "deadzone": {"width": largest / GROUP},
            "group-ball": {"radius": l1 / GROUP**0.5},
            "group-bounds": {"radius": largest},
            "hinge": {"margin": 0},
            "l1-affine": {"total": 0},
            "l1-ball": {"radius": l1},
            "l2-ball": {"radius": l2 / 4},
            "linf-ball": {"radius": largest},
            "nuclear-ball": {"radius": l2 / 4},
            "simplex": {"total": l1 / 2},
            "spectral-ball": {"radius": l2 / 4},
            "total-variation": {"height": GROUP},
        }
        return options | sized.get(penalty, {})

    def reports(self, penalty: str, tasks: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
        """Raises SolveError where the penalty does not fit the coefficients' shape."""
        try:
            fits = self.run("path", penalty, "--n-lambdas", "1")["fits"]
        except SolveError:  # a constraint has no path
            if "fit" in tasks:
                yield "fit", self.run("solve", penalty)
            return
        if not fits:
            yield "start", {"status": "no-largest-lambda", "solve_seconds": self.args.cap}
            return
        lambdas = fits[0]["lambda"] * np.geomspace(1, LAMBDA_RATIO, PATH_LENGTH)
        np.save(self.folder / "lambdas.npy", lambdas)
        kept = ["--solution", str(self.folder / "lasso.npy")] if penalty == "l1" else []
        if "fit" in tasks:
            yield "fit", self.run("solve", penalty, "--lambda", str(lambdas[-1]), *kept)
        if "path" in tasks:
            yield "path", self.run("path", penalty, "--lambdas", str(self.folder / "lambdas.npy"))


def sweep(pairing: Pairing, penalties: list[str]) -> int:
    """Prints a line for each run, and returns the count of cliffs."""
    tasks = pairing.args.tasks
    pass_seconds = write_data(pairing.shape, pairing.folder)[1]
    lasso = dict(pairing.reports("l1", ["fit", *tasks]))
    cliffs = 0
    for penalty in penalties:
        try:
            reports = lasso if penalty == "l1" else dict(pairing.reports(penalty, tasks))
        except SolveError as refusal:
            if pairing.args.verbose:
                print(refusal)
            continue
        for task, report in reports.items():
            seconds = report["solve_seconds"]
            ratio = seconds / lasso.get(task, lasso["fit"])["solve_seconds"]
            fits = report.get("fits", [report])
            is_cliff = ratio > CLIFF or report["status"] not in ("converged", "unbounded")
            cliffs += is_cliff
            print(
                f"{pairing.shape:7}{pairing.loss:14}{penalty:24}{task:5}{seconds:8.3f} s"
                f"{seconds / pass_seconds:7.0f} passes{ratio:7.1f} x lasso"
                f"{sum(fit.get('iterations', 0) for fit in fits):6} steps  {report['status']}"
                + ", no gap" * any(fit.get("duality_gap") is None for fit in fits)
                + "  CLIFF" * is_cliff,
                flush=True,
            )
    return cliffs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    command.add_arguments(parser)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--losses", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--penalties", nargs="+", help="default: all that the program lists")
    parser.add_argument("--tasks", nargs="+", choices=["fit", "path"], default=["fit", "path"])
    parser.add_argument("--cap", type=float, default=5, help="seconds for each run (default 5)")
    parser.add_argument("--tol", type=float, default=1e-4, help="default 1e-4")
    parser.add_argument("--verbose", action="store_true", help="say why a pair does not fit")
    args = parser.parse_args()
    threadpool_limits(1)  # idle BLAS threads would spin on the cores that are being timed
    listed = command.report([str(args.program), "list"])["penalty"]
    penalties = args.penalties or [penalty["name"] for penalty in listed]
    with tempfile.TemporaryDirectory() as folder:
        cliffs = sum(
            sweep(Pairing(args, Path(folder), shape, loss), penalties)
            for shape, loss in itertools.product(args.shapes, args.losses)
        )
    print(f"{cliffs} cliffs")


if __name__ == "__main__":
    main()
