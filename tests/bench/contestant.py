"""What the race needs of a solver, and the process in which a Python peer runs."""

from __future__ import annotations

import multiprocessing
import os
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

DECADES = tuple(10.0**-k for k in range(1, 15))
# For peers that stop on a squared change in the coefficients.
SQUARED_DECADES = tuple(10.0**-k for k in range(3, 21))
# With more columns, a setting that forms their Gram matrix is no contender.
WIDEST_GRAM = 10_000

Solve = Callable[[float], np.ndarray]  # from a tolerance to a solution


class Run(NamedTuple):
    seconds: float
    solution: np.ndarray


class SolveError(Exception):
    """The contestant returned no solution at this tolerance."""


class Contestant(ABC):
    """A solver in one of its settings, on one problem. Its name is PACKAGE or PACKAGE-SETTING."""

    def __init__(self, name: str, tolerances: tuple[float, ...] = DECADES) -> None:
        self.name = name
        self.tolerances = tolerances

    @abstractmethod
    def run(self, tol: float, limit: float) -> Run:
        """One solve. Raises TimeoutError once the solve itself has taken `limit` seconds."""

    def stop(self) -> None:
        """Ends any process that it keeps between runs."""


def package_of(name: str) -> str:
    return "scikit-learn" if name.startswith("scikit-learn") else name.split("-")[0]


def setting_of(name: str) -> str:
    """NAME and NAME-threaded are one setting: they take the same steps, and so share a hint."""
    return name.removesuffix("-threaded")


def _prepared(prepare: Callable[[], Solve]) -> Solve:
    """Undoes what a peer's import does to this process, which every later contestant would inherit.

    adelie's sets OMP_PROC_BIND, and so pins the process to one core. Its own OpenMP runtime has
    read its settings by then, and keeps them.
    """
    cores, environment = os.sched_getaffinity(0), dict(os.environ)
    try:
        return prepare()
    finally:
        os.sched_setaffinity(0, cores)
        os.environ.clear()
        os.environ.update(environment)


class PythonPeer(Contestant):
    """Solves in a forked process, which can be killed at the limit.

    `prepare` is not timed: it imports, compiles and lays the data out, and returns the solve. It
    must not start OpenMP's threads, which do not survive a fork.
    """

    def __init__(
        self, name: str, prepare: Callable[[], Solve], threads: int, tolerances: tuple[float, ...]
    ) -> None:
        super().__init__(name, tolerances)
        self._prepare, self._threads = prepare, threads
        self._solve: Solve | None = None
        self._worker: tuple[BaseProcess, Connection] | None = None

    def run(self, tol: float, limit: float) -> Run:
        _, pipe = self._worker = self._worker or self._start()
        pipe.send(tol)
        if not pipe.poll(limit):
            self.stop()
            raise TimeoutError
        try:
            answer = pipe.recv()
        except EOFError:
            self.stop()
            raise SolveError("its process died") from None
        if isinstance(answer, str):
            raise SolveError(answer)
        return answer

    def stop(self) -> None:
        if self._worker:
            self._worker[0].kill()
            self._worker[0].join()
        self._worker = None

    def _start(self) -> tuple[BaseProcess, Connection]:
        self._solve = self._solve or _prepared(self._prepare)
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.get_context("fork").Process(
            target=self._serve, args=(self._solve, theirs, ours), daemon=True
        )
        process.start()
        theirs.close()
        ours.recv()
        return process, ours

    def _serve(self, solve: Solve, pipe: Connection, parents_end: Connection) -> None:
        parents_end.close()
        warnings.simplefilter("ignore")
        threadpool_limits(self._threads)
        pipe.send("ready")
        while True:
            tol = pipe.recv()
            start = time.perf_counter()
            try:
                solution = solve(tol)
            except Exception as error:  # noqa: BLE001 - a peer's failure must not end the race
                pipe.send(repr(error))
            else:
                pipe.send(Run(time.perf_counter() - start, solution))
