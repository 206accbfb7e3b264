"""The peers in R: glmnet, ncvreg, glasso, glassoFast and QUIC. peers.R does the solving.

"glmnet5" is glmnet in a second R, whose Rscript is named by PROXNEWTON_BENCH_GLMNET5.
"""

from __future__ import annotations

import os
import select
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from cache import cached
from contestant import (
    DECADES,
    SQUARED_DECADES,
    WIDEST_GRAM,
    Contestant,
    Run,
    SolveError,
    package_of,
)
from problem import Problem

PACKAGES = ("glmnet", "ncvreg", "glasso", "glassoFast", "QUIC")
SECOND_RSCRIPT = os.environ.get("PROXNEWTON_BENCH_GLMNET5", "")


def _installed(rscript: str) -> dict[str, str]:
    if not shutil.which(rscript):
        return {}
    script = "write.table(installed.packages()[, 'Version'], quote=FALSE, col.names=FALSE)"
    lines = subprocess.check_output([rscript, "-e", script], text=True).splitlines()
    return {name: version for name, version in map(str.split, lines) if name in PACKAGES}


@cache
def versions() -> dict[str, str]:
    """Of the peers that are installed."""
    second = _installed(SECOND_RSCRIPT).get("glmnet")
    return _installed("Rscript") | ({"glmnet5": second} if second else {})


def _write_arrays(folder: Path, problem: Problem) -> None:
    x = problem.by_columns.x
    if sp.issparse(x):
        x.data.tofile(folder / "values")
        x.indices.astype(np.int32).tofile(folder / "rows")
        x.indptr.astype(np.int32).tofile(folder / "starts")
    else:
        x.T.tofile(folder / "values")
    problem.y.T.tofile(folder / "y")


def _arrays(problem: Problem) -> Path:
    """A folder with the data as raw arrays, by columns. `shape` is written last."""

    def write(shape: Path) -> None:
        _write_arrays(shape.parent, problem)
        np.array(problem.x.shape, np.int32).tofile(shape)

    return cached(problem.folder / "raw" / "shape", write).parent


class RPeer(Contestant):
    def __init__(self, name: str, problem: Problem, threads: int) -> None:
        super().__init__(name, SQUARED_DECADES if name.startswith("glmnet") else DECADES)
        self._problem, self._threads = problem, threads
        self._output = problem.folder / f"r-solution-{os.getpid()}"
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, tol: float, limit: float) -> Run:
        return Run(self._request(f"{tol:g}", limit), self._solution())

    def cross_validate(self, tol: float, folds: Path, limit: float) -> Run:
        """cv.glmnet. The solution's two rows are the mean deviance and its standard error."""
        seconds = self._request(f"{tol:g}\t{folds}", limit)
        return Run(seconds, np.fromfile(self._output).reshape(2, -1))

    def _request(self, line: str, limit: float) -> float:
        if not self._process:
            self._start()
        assert self._process and self._process.stdin
        self._process.stdin.write(f"{line}\n".encode())
        seconds = float(self._read_line(limit))
        self._read_line()
        return seconds

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
        self._process = None
        self._output.unlink(missing_ok=True)

    def _start(self) -> None:
        problem, case = self._problem, self._problem.case
        rscript = SECOND_RSCRIPT if package_of(self.name) == "glmnet5" else "Rscript"
        words = [
            rscript,
            Path(__file__).with_name("peers.R"),
            self.name.replace("glmnet5", "glmnet"),
        ]
        words += [_arrays(problem), self._output, case.loss, case.penalty]
        words += [case.intercept, case.standardize, case.l1_ratio]
        self._process = subprocess.Popen(
            [str(word) for word in words + problem.lambdas.tolist()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=os.environ | {"OMP_NUM_THREADS": str(self._threads)},
        )
        self._read_line()

    def _read_line(self, limit: float | None = None) -> bytes:
        assert self._process and self._process.stdout
        if not select.select([self._process.stdout], [], [], limit)[0]:
            self.stop()
            raise TimeoutError
        line = self._process.stdout.readline()
        if not line:
            self.stop()
            raise SolveError("R stopped")
        return line

    def _solution(self) -> np.ndarray:
        problem, values = self._problem, np.fromfile(self._output)
        if problem.case.loss == "logdet":
            return values.reshape(problem.x.shape)
        rows = problem.x.shape[1] + problem.case.intercept
        shape = (problem.loss.outputs, len(problem.lambdas), rows)
        if values.size != np.prod(shape):
            raise SolveError("it ended the path early")
        return values.reshape(shape).transpose(2, 0, 1)


def peers(problem: Problem, threads: int) -> list[Contestant]:
    """The installed peers that solve this problem, in each of their competitive settings."""
    case = problem.case
    if case.loss == "logdet":
        names = ["glassoFast", "QUIC", "glasso"]
    elif case.penalty == "mcp":
        names = ["ncvreg"]
    elif case.penalty in ("ridge", "slope") or case.group_size > 1:
        names = []
    elif case.loss == "squared" and problem.loss.outputs == 1:
        names = ["glmnet-naive"] + ["glmnet-covariance"] * (problem.x.shape[1] <= WIDEST_GRAM)
    else:
        names = ["glmnet"] if case.path_length > 1 else ["glmnet-warm", "glmnet"]
    names += [name.replace("glmnet", "glmnet5") for name in names if package_of(name) == "glmnet"]
    return [RPeer(name, problem, threads) for name in names if package_of(name) in versions()]
