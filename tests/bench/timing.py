"""The time that a contestant takes to a true suboptimality."""

from __future__ import annotations

import json
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from contestant import Contestant, SolveError
from problem import Problem

OPTIMA = Path(__file__).with_name("optima.json")
PATIENCE = 60.0  # seconds for one solve
SHORTEST_LIMIT = 0.5  # so that a cold first run is not taken for a slow one
REPEAT_UNDER = 2.0  # seconds; such a run is made three times, and the fastest counts
BRIEF = 0.05  # seconds; one stall can outweigh such a run, so it is made twenty times


class Time(NamedTuple):
    seconds: float  # infinite if no tolerance reaches the accuracy
    tol: float
    is_lower_bound: bool = False  # it was stopped there, short of the accuracy

    @property
    def reached(self) -> bool:
        return math.isfinite(self.seconds) and not self.is_lower_bound

    def over(self, ours: Time) -> float:
        """The speed-up, which is 0 if ours did not get there."""
        return self.seconds / ours.seconds if ours.reached else 0

    def __str__(self) -> str:
        return "never" if math.isinf(self.seconds) else f"{'>' * self.is_lower_bound}{self[0]:.3g}"


Times = dict[str, dict[float, Time]]  # contestant, accuracy


def fastest(times: Times, accuracy: float) -> tuple[str, Time]:
    """Who reached the accuracy first. If none did, the least lower bound."""
    name = min(times, key=lambda name: (not times[name][accuracy].reached, times[name][accuracy]))
    return name, times[name][accuracy]


def known_optimum(problem: Problem) -> np.ndarray:
    return np.array(json.loads(OPTIMA.read_text())[problem.case.name]["objectives"])


@dataclass
class Judge:
    """Tightens a contestant's tolerance by decades until its solution is accurate enough."""

    problem: Problem
    optimum: np.ndarray
    verbose: bool = False
    patience: float = PATIENCE

    def suboptimality(self, solution: np.ndarray) -> float:
        """Relative, and at the worst lambda of a path; for MCP, of the mean over the path."""
        case, optimum = self.problem.case, self.optimum
        with np.errstate(all="ignore"):
            found = self.problem.objectives(solution)
            if case.penalty == "mcp":
                found, optimum = found.mean(), optimum.mean()
            error = np.max((found - optimum) / abs(optimum))
        if error < -1e-9 and case.certified:
            raise RuntimeError(f"a solution beats the optimum of {case.name}: other data?")
        if error < -case.accuracies[-1] / 10:
            print(f"{case.name}: {-error:.1e} under its best value; certify it", file=sys.stderr)
        return math.inf if np.isnan(error) else error

    def times(
        self, contestant: Contestant, limits: dict[float, float], starts: dict[float, float]
    ) -> dict[float, Time]:
        """The time to each accuracy in `limits`, which holds the seconds after which to give up.

        `starts` may hold the first tolerance to try for an accuracy.
        """
        tolerances = contestant.tolerances
        untried = {a: [t for t in tolerances if t <= starts.get(a, 1) * 1.001] for a in limits}
        times: dict[float, Time] = {}
        try:
            while pending := [a for a in limits if a not in times and untried[a]]:
                tol = max(untried[a][0] for a in pending)
                due = {a: limits[a] for a in pending if untried[a][0] == tol}
                times |= self._attempt(contestant, tol, due, pending)
                untried |= {a: untried[a][1:] for a in due}
        finally:
            contestant.stop()
        return {a: times.get(a, Time(math.inf, tolerances[-1])) for a in limits}

    def _attempt(
        self, contestant: Contestant, tol: float, due: dict[float, float], pending: list[float]
    ) -> dict[float, Time]:
        """Runs at one tolerance, for the accuracies that are due. Returns those that it settles."""
        limit = min(max(*due.values(), SHORTEST_LIMIT), self.patience)
        try:
            seconds, solution = contestant.run(tol, limit)
            error = self.suboptimality(solution)
        except TimeoutError:
            self._log(contestant, tol, f"stopped after {limit:.3g} s")
            return dict.fromkeys(due, Time(limit, tol, is_lower_bound=True))
        except SolveError as failure:
            print(f"{contestant.name} failed at tolerance {tol:g}: {failure}", file=sys.stderr)
            return {}
        self._log(contestant, tol, f"{seconds:.3g} s, suboptimality {error:.1e}")
        reached = [a for a in pending if error <= a]
        if reached and seconds < REPEAT_UNDER:
            more = range(19 if seconds < BRIEF else 2)
            seconds = min(seconds, *(contestant.run(tol, PATIENCE).seconds for _ in more))
        return dict.fromkeys(reached, Time(seconds, tol))

    def _log(self, contestant: Contestant, tol: float, outcome: str) -> None:
        if self.verbose:
            print(f"    {contestant.name} at tolerance {tol:g}: {outcome}", flush=True)
