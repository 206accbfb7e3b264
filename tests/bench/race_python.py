"""The Python package's speed: what `fit` adds to the solve, and its lead over Python's solvers.

fit        The wall time of a fit over the command's time for the same solve, and its peak memory.
peers      The time of scikit-learn, skglm and adelie over ours, to each accuracy.
minimize   The time and evaluations of SciPy's L-BFGS-B over ours, on functions in NumPy.
blas       A fit just after a product in NumPy, whose threads still spin, over one at rest.
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cases
import command
import hints
import measuring
import numpy as np
import proxnewton as pn
import python_peers
import scipy.optimize
import scipy.sparse as sp
from cases import ACCURACIES, label
from contestant import DECADES, Contestant, Run, package_of
from problem import Problem
from threadpoolctl import threadpool_limits
from timing import PATIENCE, Judge, fastest, known_optimum

PARTS = ("fit", "peers", "minimize", "blas")
PEERS = ("scikit-learn", "skglm", "adelie")
TOLERANCE = 1e-4  # of the fits that are compared with the command
REST = 0.2  # seconds, after which no thread of a BLAS spins


def fit(problem: Problem, tol: float) -> Any:
    """As a user would write it: with a class of scikit-learn's where one poses the problem."""
    case, x, y = problem.case, problem.x, problem.y
    if case.loss == "logdet":
        return pn.GraphicalLasso(case.weight, covariance="precomputed", tol=tol * len(x)).fit(x)
    settings: dict[str, Any] = {"fit_intercept": case.intercept, "tol": tol}
    classifier = case.loss in python_peers.CLASSIFIERS and case.penalty in ("l1", "ridge")
    if classifier and case.path_length == 1:
        settings |= {"C": 1 / (len(y) * case.weight), "l1_ratio": case.l1_ratio}
        return pn.LogisticRegression(**settings).fit(x, y)
    settings["standardize"] = case.standardize
    settings["loss_options"] = {"ties": "breslow"} if case.loss == "cox" else None
    settings["penalty_options"] = {
        "elastic-net": {"l1_ratio": case.l1_ratio},
        "group-lasso": {"groups": np.arange(x.shape[1]) // case.group_size},
    }.get(case.penalty)
    if case.path_length == 1:
        return pn.Estimator(case.loss, case.penalty, case.weight, **settings).fit(x, y)
    return pn.path(x, y, case.loss, case.penalty, lams=problem.lambdas, **settings)


def prepared(problem: Problem) -> Problem:
    """GraphicalLasso spares the diagonal, so it gets S + lambda I, as the peers do."""
    if problem.case.loss != "logdet":
        return problem.with_matrix(problem.x)
    return problem.with_matrix(problem.x + problem.case.weight * np.eye(len(problem.x)))


def solution_of(fitted: Any, problem: Problem) -> np.ndarray:
    if problem.case.loss == "logdet":
        return fitted.precision_
    is_path = isinstance(fitted, pn.Path)
    rows = np.atleast_2d(fitted.coefs if is_path else fitted.coef_).T
    intercepts = fitted.intercepts if is_path else fitted.intercept_
    return np.vstack([rows, intercepts]) if problem.case.intercept else rows


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


class Package(Contestant):
    def __init__(self, problem: Problem) -> None:
        super().__init__("proxnewton")
        self._problem = prepared(problem)

    def run(self, tol: float, limit: float) -> Run:
        time.sleep(REST)  # the judge has just used NumPy
        seconds, fitted = timed(lambda: fit(self._problem, tol))
        return Run(seconds, solution_of(fitted, self._problem))


def resident_bytes(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


def measure_fit(problem: Problem, args: argparse.Namespace) -> None:
    ours, x = prepared(problem), problem.x
    words = [*measuring.words(problem, args), "--tol", f"{TOLERANCE:g}"]
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident_bytes("VmRSS")
    fit(ours, TOLERANCE)
    growth = resident_bytes("VmHWM") - before
    size = x.data.nbytes + x.indices.nbytes if sp.issparse(x) else x.nbytes
    wall = solve = math.inf
    for _ in range(args.rounds):
        solve = min(solve, measuring.converged(words)["solve_seconds"])
        wall = min(wall, timed(lambda: fit(ours, TOLERANCE))[0])
    print(
        f"{problem.case.name:26} fit {1e3 * wall:.1f} ms, the command's solve {1e3 * solve:.1f} ms: "
        f"{wall / solve:.2f} x; the peak grows by {growth / 1e6:.1f} MB, and X has {size / 1e6:.1f}",
        flush=True,
    )


def measure_peers(problem: Problem, args: argparse.Namespace) -> None:
    judge, known = Judge(problem, known_optimum(problem)), hints.read(problem.case.name)
    accuracies = problem.case.accuracies
    ours = judge.times(Package(problem), dict.fromkeys(accuracies, PATIENCE), {})
    peers = hints.line_up(python_peers.peers(problem, args.threads), known)
    for package in args.peers:
        times = {
            peer.name: judge.times(
                peer,
                dict.fromkeys(accuracies, args.patience),
                hints.hint_of(peer, known).starts,
            )
            for peer in peers
            if package_of(peer.name) == package
        }
        for accuracy in accuracies if times else ():
            best = fastest(times, accuracy)[1]
            print(
                f"{problem.case.name:26} {label(accuracy)} {package:13} {best} s over our "
                f"{ours[accuracy]} s: {'>' * best.is_lower_bound}{best.over(ours[accuracy]):.3g} x",
                flush=True,
            )


Function = Callable[[np.ndarray], tuple[float, np.ndarray]]


def numpy_problems() -> dict[str, tuple[Function, np.ndarray, dict[str, Any]]]:
    """A value and gradient, a start, and minimize's further arguments."""
    random = np.random.default_rng(0)
    a = random.normal(size=(2000, 400)) + 0.5 * random.normal(size=(2000, 1))
    b = a[:, :20] @ random.normal(size=20) + 3 * random.normal(size=2000)
    signed, noisy = (
        a * np.sign(b)[:, None],
        np.sin(np.arange(10_000) / 500) + random.normal(size=10_000),
    )

    def logistic(w: np.ndarray) -> tuple[float, np.ndarray]:
        """With a small ridge term, since the classes may be separable."""
        losses = np.logaddexp(0, -signed @ w)
        slope = signed.T @ np.expm1(-losses) / len(losses)
        return losses.mean() + 1e-3 * w @ w / 2, slope + 1e-3 * w

    def squares(w: np.ndarray) -> tuple[float, np.ndarray]:
        residual = a @ w - b
        return residual @ residual / 2, a.T @ residual

    def denoising(x: np.ndarray) -> tuple[float, np.ndarray]:
        steps = np.diff(x)
        lengths = np.hypot(steps, 0.05)
        pulls = np.diff(steps / lengths, prepend=0, append=0)
        return np.square(x - noisy).sum() / 2 + 3 * lengths.sum(), x - noisy - 3 * pulls

    def rosenbrock(x: np.ndarray) -> tuple[float, np.ndarray]:
        return 1 + scipy.optimize.rosen(x), scipy.optimize.rosen_der(x)

    return {
        "logistic": (logistic, np.zeros(400), {}),
        "l1-logistic": (logistic, np.zeros(400), {"penalty": "l1", "lam": 2e-3}),
        "nonnegative-squares": (squares, np.zeros(400), {"bounds": scipy.optimize.Bounds(0)}),
        "box-denoising": (denoising, np.zeros(10_000), {"bounds": scipy.optimize.Bounds(-1, 1)}),
        "rosenbrock": (rosenbrock, np.zeros(100), {}),
    }


def lbfgsb(function: Function, x0: np.ndarray, more: dict[str, Any], tol: float) -> Any:
    """It takes an l1 penalty as x = u - v, for u and v that are at least zero."""
    options = {"ftol": tol, "gtol": 0, "maxiter": 10**5, "maxfun": 10**5}
    settings = {"jac": True, "method": "L-BFGS-B", "options": options}
    if "lam" not in more:
        return scipy.optimize.minimize(function, x0, **settings, **more)

    def split(parts: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = function(parts[: len(x0)] - parts[len(x0) :])
        return value + more["lam"] * parts.sum(), np.append(gradient, -gradient) + more["lam"]

    return scipy.optimize.minimize(
        split, np.tile(x0, 2), bounds=scipy.optimize.Bounds(0), **settings
    )


def to_accuracy(solve: Callable[[float], Any], target: float, rounds: int) -> tuple[float, float]:
    """The time and the evaluations at the loosest tolerance that reaches the target."""
    for tol in DECADES[1:]:
        if (result := solve(tol)).fun <= target:
            return min(timed(partial(solve, tol))[0] for _ in range(rounds)), result.nfev
    return math.inf, math.inf


def measure_minimize(name: str, function: Function, x0: np.ndarray, more: Any, rounds: int) -> None:
    def ours(tol: float) -> Any:
        return pn.minimize(function, x0, jac=True, tol=tol, **more)

    theirs = partial(lbfgsb, function, x0, more)
    best = min(ours(1e-9).fun, theirs(1e-14).fun)
    target = best + min(ACCURACIES) * abs(best)
    (seconds, calls), (their_seconds, their_calls) = (
        to_accuracy(solve, target, rounds) for solve in (ours, theirs)
    )
    print(
        f"{name:26} L-BFGS-B's {1e3 * their_seconds:.1f} ms over our {1e3 * seconds:.1f} ms: "
        f"{their_seconds / seconds:.2f} x; {their_calls} evaluations to our {calls}",
        flush=True,
    )


def measure_blas(problem: Problem, args: argparse.Namespace) -> None:
    ours, square = prepared(problem), np.ones((400, 400))

    def seconds_after(action: Callable[[], Any]) -> float:
        action()
        return timed(lambda: fit(ours, TOLERANCE))[0]

    rested, disturbed = (
        np.median([seconds_after(action) for _ in range(args.rounds)])
        for action in (lambda: time.sleep(REST), lambda: square @ square)
    )
    print(
        f"{problem.case.name:26} {1e3 * disturbed:.1f} ms after a product, {1e3 * rested:.1f} ms at "
        f"rest: {disturbed / rested:.2f} x",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    command.add_arguments(parser)
    parser.add_argument("cases", nargs="*", help="by default all of the race's")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--rounds", type=int, default=measuring.ROUNDS)
    parser.add_argument(
        "--patience", type=float, default=PATIENCE, help="seconds for a peer's solve"
    )
    args = parser.parse_args()
    threadpool_limits(args.threads)
    by_case = {"fit": measure_fit, "blas": measure_blas, "peers": measure_peers}
    for part in args.parts:
        print(f"== {part}")
        if part == "minimize":
            for name, posed in numpy_problems().items():
                measure_minimize(name, *posed, args.rounds)
        else:
            for case in cases.select(args.cases):
                by_case[part](Problem.load(case), args)


if __name__ == "__main__":
    main()
