"""The cost of ten times the rows, and of ten times the columns, at about equal support.

The data are synthetic: Gaussian entries, of which a sparse matrix keeps one in a hundred, and
labels from a logistic model on the first 50 columns.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import NamedTuple

import measuring
import numpy as np
import scipy.sparse as sp
from cases import Case
from datasets import Data
from problem import Problem

SUPPORT = 50
SHAPES = {"dense": (5000, 1000), "sparse": (20_000, 5000)}


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int
    nonzeros: int


def _planted(kind: str, n: int, p: int) -> Problem:
    def build() -> Data:
        random = np.random.default_rng(0)
        if kind == "dense":
            x, signal = random.standard_normal((n, p)), 0.5
        else:
            x = sp.random(n, p, 0.01, "csr", random_state=random, data_rvs=random.standard_normal)
            signal = 5
        eta = x @ (signal * (np.arange(p) < SUPPORT))
        return Data(x, np.where(eta > random.logistic(size=n), 1.0, -1.0))

    build.__name__ = f"planted-{kind}-{n}-{p}"
    problem = Problem.load(Case(build.__name__, "logistic", build, 1, intercept=True))
    return replace(problem, case=replace(problem.case, weight=problem.largest_lambda() / 3))


def _costs(kind: str, shapes: list[tuple[int, int]], args: argparse.Namespace) -> list[Cost]:
    lines = [measuring.words(_planted(kind, *shape), args) for shape in shapes]
    return [
        Cost(report["solve_seconds"], measuring.peak_bytes(line), report["nonzeros"])
        for line, report in zip(lines, measuring.in_turns(lines), strict=True)
    ]


def main() -> None:
    args = measuring.parse_arguments(__doc__)
    for kind, shape in SHAPES.items():
        n, p = (size // 10 if args.small else size for size in shape)
        base, *larger = _costs(kind, [(n, p), (10 * n, p), (n, 10 * p)], args)
        for grown, cost in zip(("rows", "columns"), larger, strict=True):
            subject = f"{kind} {n} x {p}, 10 times the {grown}"
            subject += f" ({cost.nonzeros} nonzeros from {base.nonzeros})"
            times = f"{cost.seconds:.3g} s over {base.seconds:.3g} s"
            measuring.show(f"{subject}, {times}", cost.seconds / base.seconds)
            measuring.show(f"{subject}, memory", cost.peak_bytes / base.peak_bytes)


if __name__ == "__main__":
    main()
