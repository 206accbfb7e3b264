"""proxnewton as a contestant: its command line for a problem, and the files that this reads."""

from __future__ import annotations

import argparse
import json
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from cache import cached
from contestant import Contestant, Run, SolveError
from datasets import ROOT, Matrix
from problem import Problem

PROGRAM = ROOT / "build" / "bin" / "proxnewton"
READING_SECONDS = 30  # allowed beyond the solve's limit
NOT_CONVERGED = 3  # the exit status with which the best point is still written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--program", type=Path, default=PROGRAM, help="the proxnewton executable")
    parser.add_argument("--threads", type=int, default=2, help="for every solver (default 2)")


def _write_libsvm(path: Path, x: Matrix, y: np.ndarray) -> None:
    with path.open("w") as file:
        for label, start, end in zip(y.tolist(), x.indptr[:-1], x.indptr[1:], strict=True):
            entries = zip(x.indices[start:end].tolist(), x.data[start:end].tolist(), strict=True)
            file.write(f"{label:.17g} " + " ".join(f"{j + 1}:{v!r}" for j, v in entries) + "\n")


def data_file(problem: Problem) -> Path:
    """The matrix as a user would have it: LIBSVM if it is sparse, else NumPy."""
    if sp.issparse(problem.x):
        return cached(problem.folder / "data.svm", lambda f: _write_libsvm(f, problem.x, problem.y))
    return cached(problem.folder / "data.npy", lambda file: np.save(file, problem.x))


def _data_flags(problem: Problem) -> list[str]:
    case, data = problem.case, str(data_file(problem))
    if case.loss == "logdet":
        return ["--covariance", data]
    if sp.issparse(problem.x):
        flags = ["--data", data, "--features", str(problem.x.shape[1])]
    else:
        labels = cached(problem.folder / "labels.npy", lambda file: np.save(file, problem.y))
        flags = ["--data", data, "--labels", str(labels)]
    if case.loss == "cox":
        flags += ["--set", "loss.ties=breslow"]
    elif not case.intercept:
        flags.append("--no-intercept")
    return flags + ["--standardize"] * case.standardize


def arguments(problem: Problem, prefix: str = "") -> list[str]:
    """The problem in the command's words. `prefix` goes before the loss's and penalty's names."""
    case, flags = problem.case, _data_flags(problem)
    verb = ["solve", "--lambda", repr(case.weight)]
    if case.path_length > 1:
        lambdas = problem.folder / f"{case.name}-lambdas.txt"
        np.savetxt(lambdas, problem.lambdas)
        verb = ["path", "--lambdas", str(lambdas)]
    if case.penalty == "elastic-net":
        flags += ["--set", f"penalty.l1-ratio={case.l1_ratio}"]
    elif case.group_size > 1:
        groups = problem.folder / f"{case.name}-groups.txt"
        np.savetxt(groups, np.arange(problem.x.shape[1]) // case.group_size + 1, "%d")
        flags += ["--set", f"penalty.groups={groups}"]
    return [*verb, "--loss", prefix + case.loss, "--penalty", prefix + case.penalty, *flags]


def report(words: list[str], timeout: float | None = None) -> dict[str, Any]:
    """Runs a command line with --json, and returns what it reports."""
    try:
        done = subprocess.run(
            [*words, "--json"], capture_output=True, text=True, timeout=timeout, check=False
        )
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    if done.returncode not in (0, NOT_CONVERGED):
        raise SolveError(f"{shlex.join(words)}: exit {done.returncode}: {done.stderr.strip()}")
    return json.loads(done.stdout)


class Proxnewton(Contestant):
    """Each run is a fresh process, timed by the `solve_seconds` that it reports."""

    def __init__(self, name: str, words: list[str]) -> None:
        super().__init__(name)
        self._words = words

    def run(self, tol: float, limit: float) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            solution = f"{folder}/solution.npy"
            words = [*self._words, "--tol", f"{tol:g}", "--solution", solution]
            return Run(report(words, limit + READING_SECONDS)["solve_seconds"], np.load(solution))
