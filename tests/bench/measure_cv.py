"""cv.glmnet's time over that of `cv`, on the same folds and lambdas, and how far the curves differ.

Each runs at the loosest tolerance at which its path on all the data is within 1e-4 of the optimum.
cv.glmnet is version 5 where that is installed. It runs as it does by default, on one core, so our
time on one thread is given too. Such loose fits move the held-out scores, so our curve is taken at
the default tolerance.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import certify
import command
import hints
import measuring
import numpy as np
from contestant import Contestant
from problem import Problem
from r_peers import RPeer, versions
from timing import PATIENCE, Judge, Time, known_optimum

# The peer and the count of folds. Ten of the first case would take cv.glmnet past the limit.
RACES = {
    "garments-lasso-path": ("glmnet-naive", 5),
    "reuters-logistic-path": ("glmnet", 10),
    "flchain-cox-path": ("glmnet", 10),
}
ACCURACY = 1e-4
LIMIT = 120.0  # seconds, after which cv.glmnet's time is a lower bound


def tolerance(judge: Judge, contestant: Contestant, starts: dict[float, float]) -> float:
    time = judge.times(contestant, {ACCURACY: PATIENCE}, starts)[ACCURACY]
    if not time.reached:
        raise SystemExit(f"{contestant.name}'s path does not reach {ACCURACY:g}")
    return time.tol


def race(problem: Problem, folds: Path, args: argparse.Namespace) -> None:
    case = problem.case.name
    optimum = certify.certify(problem)["objectives"] if args.small else known_optimum(problem)
    judge = Judge(problem, np.array(optimum))
    path = command.Proxnewton("proxnewton", measuring.words(problem, args))
    words = [str(args.program), "cv", *command.arguments(problem)[1:], "--folds", str(folds)]
    loose = [*words, "--tol", f"{tolerance(judge, path, {}):g}"]
    ours, alone = (measuring.converged([*loose, "--threads", str(n)]) for n in (args.threads, 1))
    default = measuring.converged([*words, "--threads", str(args.threads)])

    newest = "glmnet5" if "glmnet5" in versions() else "glmnet"
    peer = RPeer(RACES[case][0].replace("glmnet", newest), problem, args.threads)
    tol = tolerance(judge, peer, {} if args.small else hints.read(case)[peer.name].starts)
    try:
        seconds, curve = peer.cross_validate(tol, folds, LIMIT)
    except TimeoutError:
        seconds, curve = LIMIT, None
    finally:
        peer.stop()

    theirs = Time(seconds, tol, is_lower_bound=curve is None)
    own = ours["solve_seconds"]
    measuring.show(f"{case}, {peer.name}'s {theirs} s over our {own:.3g} s", seconds / own)
    print(
        f"{case}: we take {alone['solve_seconds']:.3g} s on one thread, "
        f"and {default['solve_seconds']:.3g} s at the default tolerance"
    )
    if curve is None:
        print(f"{case}: cv.glmnet was stopped, so the curves were not compared")
        return
    scores = np.array([fit["score"] for fit in default["fits"]])
    mean, error = curve
    print(
        f"{case}: the best is lambda {scores.argmin() + 1}, and for cv.glmnet {mean.argmin() + 1}"
    )
    subject = (
        f"{case}, the curves differ by at most {np.max(abs(scores / mean - 1)):.2g} relatively"
    )
    distance = np.max(abs(scores - mean) / np.maximum(error, error[mean.argmin()]))
    measuring.show(f"{subject}; in standard errors", distance)


def main() -> None:
    args = measuring.parse_arguments(__doc__, list(RACES))
    for case in [args.case] if args.case else RACES:
        problem, count = measuring.load(case, args), RACES[case][1]
        with tempfile.TemporaryDirectory() as folder:
            folds = Path(folder) / "folds.txt"
            np.savetxt(
                folds, np.random.default_rng(0).permutation(len(problem.y)) % count + 1, "%d"
            )
            race(problem, folds, args)


if __name__ == "__main__":
    main()
