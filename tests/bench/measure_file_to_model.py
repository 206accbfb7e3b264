"""From a LIBSVM file to a saved model of the same accuracy: our whole command and LIBLINEAR's."""

from __future__ import annotations

import subprocess
import tempfile
import time
from pathlib import Path

import certify
import command
import hints
import measuring
import numpy as np
from cases import ACCURACIES, label
from contestant import Contestant, Run
from problem import Problem
from timing import PATIENCE, Judge, known_optimum

CASE = "newswire-logistic"


def _wall_seconds(words: list[str], limit: float) -> float:
    start = time.perf_counter()
    try:  # with a pipe the end is seen at once, and not by polling
        subprocess.run(words, stdout=subprocess.PIPE, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    return time.perf_counter() - start


class LiblinearCommand(Contestant):
    def __init__(self, problem: Problem, folder: Path) -> None:
        super().__init__("liblinear-train")
        self._problem, self._model = problem, folder / "model.txt"

    def run(self, tol: float, limit: float) -> Run:
        n, p = self._problem.x.shape
        options = f"-s 6 -q -c {1 / (n * self._problem.case.weight)!r} -e {tol:g}".split()
        files = [str(command.data_file(self._problem)), str(self._model)]
        seconds = _wall_seconds([self.name, *options, *files], limit)
        header, weights = self._model.read_text().split("\nw\n")
        first_label = float(header.split("label")[1].split()[0])
        w = first_label * np.array(weights.split(), float)
        return Run(seconds, np.pad(w, (0, p - len(w))))


class WholeCommand(Contestant):
    def __init__(self, words: list[str], folder: Path) -> None:
        super().__init__("proxnewton")
        self._solution = folder / "solution.npy"
        self._words = [*words, "--model", f"{folder}/model.json", "--solution", str(self._solution)]

    def run(self, tol: float, limit: float) -> Run:
        seconds = _wall_seconds([*self._words, "--tol", f"{tol:g}"], limit)
        return Run(seconds, np.load(self._solution))


def main() -> None:
    args = measuring.parse_arguments(__doc__)
    problem = measuring.load(CASE, args)
    optimum = certify.certify(problem)["objectives"] if args.small else known_optimum(problem)
    judge, limits = Judge(problem, np.array(optimum)), dict.fromkeys(ACCURACIES, PATIENCE)
    starts = {} if args.small else hints.read(CASE)["LIBLINEAR"].starts
    with tempfile.TemporaryDirectory() as folder:
        ours = judge.times(WholeCommand(measuring.words(problem, args), Path(folder)), limits, {})
        theirs = judge.times(LiblinearCommand(problem, Path(folder)), limits, starts)
    for a in ACCURACIES:
        subject = f"{CASE} to {label(a)}, liblinear-train's {theirs[a]} s over our {ours[a]} s"
        measuring.show(subject, theirs[a].over(ours[a]))


if __name__ == "__main__":
    main()
