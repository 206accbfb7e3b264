#!/usr/bin/env python3
"""Finds the optima in optima.json and proves them by a duality gap, computed in NumPy.

A peer's solution is polished by Newton's method on its support. With --peers, it checks instead
that every peer minimizes the race's objective: on a miniature of each case, each must come within
1e-8 of the optimum.

A case that is not `certified` gets the better of proxnewton's and a peer's values at a tight
tolerance, and with --peers all must come within a hundredth of its accuracy.
"""

from __future__ import annotations

import argparse
import json
import math
from pathlib import Path
from typing import Any

import cases
import command
import hints
import numpy as np
import python_peers
import r_peers
import scipy.sparse as sp
from contestant import Contestant
from problem import Problem, logdet
from timing import OPTIMA, Judge

LARGEST_GAP = 1e-11  # relative


def _descend(
    hessian: np.ndarray, gradient: np.ndarray, start: np.ndarray, heights: np.ndarray
) -> np.ndarray:
    """Minimizes a quadratic from `start`. Entry i stays at zero once `heights[i] @ w` gets there."""
    k, w, moving = len(heights), start.copy(), np.ones(len(start), bool)
    while True:
        slope, step = gradient + hessian @ (w - start), np.zeros(len(w))
        step[moving] = -np.linalg.solve(hessian[np.ix_(moving, moving)], slope[moving])
        height, fall = heights @ w[:k], -heights @ step[:k]
        blocked = np.flatnonzero((fall > height) & (fall > 0))
        if not blocked.size:
            return w + step
        lengths = height[blocked] / fall[blocked]
        w += lengths.min() * step
        stopped = blocked[lengths <= lengths.min() + 1e-12]
        w[stopped], moving[stopped] = 0, False


class Polisher:
    """Works at one lambda, on a flat vector of standardized coefficients and then intercepts."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.loss = problem, problem.loss
        x, ones = problem.by_columns.x, np.ones((len(problem.y), int(problem.case.intercept)))
        self.x = (
            sp.hstack([x, ones], "csc") if sp.issparse(x) else np.c_[x / problem.scales.T, ones]
        )
        self.scales = np.r_[problem.scales, ones[:1].T]
        self.penalized = x.shape[1] * self.loss.outputs
        self.size, self.ratio = problem.case.group_size, problem.case.l1_ratio

    def _norms(self, w: np.ndarray) -> np.ndarray:
        """For each penalized entry, the norm of its group."""
        return np.repeat(self.problem.group_norms(w[: self.penalized]), self.size)

    def _at(self, w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The predictions, and the loss's gradient in w."""
        eta = self.x @ w.reshape(-1, self.loss.outputs)
        return eta, (self.x.T @ self.loss.gradient(eta)).ravel()

    def gap(self, w: np.ndarray, weight: float) -> float:
        """The duality gap over the objective, at the dual point s grad g(eta), scaled to be feasible.

        g* is convex and g*(0) <= 0, so g*(s grad g) <= s g*(grad g) = s (grad g . eta - g). The
        dual point must also be orthogonal to the intercepts; what it lacks there is added.
        """
        (eta, gradient), m = self._at(w), self.penalized
        norms, value = self.problem.group_norms(gradient[:m]), self.loss.value(eta)
        shrink, conjugate = min(1, weight / norms.max()), 0
        if self.ratio < 1:
            excess = np.maximum(norms - weight * self.ratio, 0)
            shrink, conjugate = 1, (excess**2).sum() / (2 * weight * (1 - self.ratio))
        objective = value + self.problem.penalty(w[:m], weight)
        bound = shrink * (value - gradient[:m] @ w[:m]) - conjugate
        return (abs(objective - bound) + abs(gradient[m:]) @ (1 + abs(w[m:]))) / objective

    def _newton_step(self, w: np.ndarray, weight: float) -> np.ndarray:
        (eta, gradient), m = self._at(w), self.penalized
        threshold, ridge = weight * self.ratio, weight * (1 - self.ratio)
        norms, pulls = self._norms(w), self._norms(gradient)
        free = np.flatnonzero((norms > 0) | (pulls > threshold * (1 + 1e-12)))
        entering = norms[free] == 0
        lengths = np.where(entering, pulls[free], norms[free])
        direction = np.where(entering, -gradient[free], w[free]) / lengths
        face, k = np.r_[free, m : len(w)], len(free)
        columns, outputs = np.divmod(face, self.loss.outputs)
        hessian = self.loss.hessian(eta, self.x[:, columns], outputs)
        hessian += 1e-11 * np.diag(hessian.diagonal())  # equal columns make it singular
        same_group = free[:, None] // self.size == free // self.size
        across = np.eye(k) - same_group * np.outer(direction, direction)
        bend = threshold / np.where(entering, 1e-9, lengths)
        hessian[:k, :k] += ridge * np.eye(k) + across * bend
        gradient[free] += threshold * direction + ridge * w[free]
        w = w.copy()
        w[face] = _descend(hessian, gradient[face], w[face], same_group * direction)
        return w

    def polish(self, solution: np.ndarray, weight: float) -> tuple[np.ndarray, float]:
        """A solution at one lambda, improved, and its relative gap."""
        w = (solution * self.scales).ravel()
        for _ in range(30):
            if self.gap(w, weight) < LARGEST_GAP / 10:
                break
            w = self._newton_step(w, weight)
        return w.reshape(solution.shape) / self.scales, self.gap(w, weight)


def _logdet_gap(problem: Problem, theta: np.ndarray) -> float:
    weight, objective = problem.case.weight, problem.objectives(theta)[0]
    dual = problem.x + np.clip(np.linalg.inv(theta) - problem.x, -weight, weight)
    return abs(objective - logdet(dual) - len(dual)) / abs(objective)


def _all_peers(problem: Problem) -> list[Contestant]:
    return r_peers.peers(problem, 1) + python_peers.peers(problem, 1)


def _contestants(problem: Problem, program: Path) -> list[Contestant]:
    """A peer's value that nothing certifies is checked by proxnewton's."""
    if problem.case.certified:
        return _all_peers(problem)
    words = [str(program), *command.arguments(problem)]
    peers = hints.line_up(_all_peers(problem), hints.read(problem.case.name))
    return [command.Proxnewton("proxnewton", words), *peers]


def _best_found(problem: Problem, program: Path) -> dict[str, Any]:
    found = []
    for contestant in _contestants(problem, program)[:2]:
        try:
            tight = contestant.tolerances[len(contestant.tolerances) // 2]
            found.append(problem.objectives(contestant.run(tight, 3600).solution))
        finally:
            contestant.stop()
    return {"objectives": min(found, key=np.sum).tolist()}


def _entry(problem: Problem, program: Path) -> dict[str, Any]:
    return certify(problem) if problem.case.certified else _best_found(problem, program)


def certify(problem: Problem) -> dict[str, Any]:
    """A certified case's entry in optima.json."""
    peer = _all_peers(problem)[0]
    try:
        solution = peer.run(1e-12 if problem.case.loss == "logdet" else 1e-6, 3600).solution
    finally:
        peer.stop()
    if problem.case.loss == "logdet":
        gap, last = _logdet_gap(problem, solution), solution
    else:
        polisher, start = Polisher(problem), problem.shaped(solution)
        fits = [polisher.polish(start[..., k], weight) for k, weight in enumerate(problem.lambdas)]
        solution = np.stack([w for w, _ in fits], axis=-1)
        gap, last = np.max([gap for _, gap in fits]), solution[: problem.x.shape[1], :, -1]
    if not gap < LARGEST_GAP:
        raise RuntimeError(f"{problem.case.name} is left with a relative gap of {gap:.1e}")
    return {
        "relative_gap": float(f"{gap:.2g}"),
        "nonzeros": int(np.count_nonzero(last)),
        "objectives": problem.objectives(solution).tolist(),
    }


def _write_optimum(problem: Problem, program: Path) -> None:
    entry = _entry(problem, program)
    table = json.loads(OPTIMA.read_text()) | {problem.case.name: entry}
    lines = [f' "{name}": {json.dumps(table[name])}' for name in cases.CASES if name in table]
    OPTIMA.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(problem.case.name, entry | {"objectives": entry["objectives"][-1:]})


def _peers_agree(problem: Problem, program: Path) -> bool:
    judge = Judge(problem, np.array(_entry(problem, program)["objectives"]))
    accuracy = problem.case.accuracies[-1] / (1 if problem.case.certified else 100)
    agree = True
    for peer in _contestants(problem, program):
        time = judge.times(peer, {accuracy: math.inf}, {accuracy: 1e-6})[accuracy]
        verdict = "agrees" if time.reached else "DOES NOT AGREE"
        print(f"{problem.case.name:28}{peer.name:26}{verdict} at {time.tol:.0e}", flush=True)
        agree &= time.reached
    return agree


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="default: all")
    parser.add_argument("--peers", action="store_true", help="check the peers; write nothing")
    parser.add_argument("--program", type=Path, default=command.PROGRAM)
    args = parser.parse_args()
    agree = True
    for case in cases.select(args.cases):
        if args.peers:
            agree &= _peers_agree(Problem.load(case).miniature(), args.program)
        else:
            _write_optimum(Problem.load(case), args.program)
    raise SystemExit(0 if agree else 1)


if __name__ == "__main__":
    main()
