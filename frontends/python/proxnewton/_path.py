"""Solutions along a sequence of lambdas."""

from __future__ import annotations

import copy
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._components import Array, File, Loss, Penalty
from ._estimator import Estimator
from ._general import Posed
from ._solving import Outcome, path_solutions, warn_unless_converged

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED_CURVES = 10


def grid_settings(
    lams: int | ArrayLike, min_ratio: float | None, posed: Posed, kind: str
) -> dict[str, Any]:
    """The lambdas for the binding. The default range is the command's."""
    if not isinstance(lams, Integral):
        if np.ndim(lams) != 1 or np.size(lams) == 0:
            raise ValueError(f"lams must be a count, or a list that is not empty, but is {lams!r}")
        return {"lams": lams}
    decades = (3 if posed.shape[0] > posed.shape[1] else 2) - (kind == "covariance")
    return {"n_lams": int(lams), "lam_min_ratio": min_ratio, "decades": decades}


def lambda_axes(ax: Axes | None, label: str) -> Axes:
    """The axes, or new ones, with lambda falling from left to right."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    ax.set(xscale="log", xlabel="lambda", ylabel=label)
    ax.xaxis.set_inverted(True)
    return ax


class Path:
    """The fits that `path` returns.

    Attributes
    ----------
    lams, objectives, dual_gaps, n_iter, statuses : arrays
        An entry per fit, from the largest lambda to the smallest.
    coefs, intercepts : arrays
        `Estimator.coef_` and `intercept_` of each fit, along the first axis.
    status, message : str
        "converged", or how the first other fit ended.
    """

    def __init__(self, template: Estimator, posed: Posed, outcome: Outcome) -> None:
        self._template, self._posed, self._outcome = template, posed, outcome
        self.status, self.message = outcome["status"], outcome["message"]
        self.lams, self.objectives, self.dual_gaps, self.n_iter, self.statuses = (
            np.array([fit[key] for fit in outcome["fits"]])
            for key in ("lam", "objective", "gap", "iterations", "status")
        )

    def __len__(self) -> int:
        return len(self.lams)

    @cached_property
    def _solutions(self) -> Array:
        """Indexed by lambda, output and row."""
        rows, columns = self._outcome["shape"]
        return path_solutions(self._outcome).toarray().reshape(len(self), columns, rows)

    @property
    def coefs(self) -> Array:
        coefs = self._solutions[..., :-1] if self._outcome["intercept"] else self._solutions
        if self._template._input() in ("matrix", "nothing"):
            return coefs.swapaxes(1, 2)
        return coefs[:, 0] if coefs.shape[1] == 1 else coefs

    @property
    def intercepts(self) -> Array:
        last = self._solutions[..., -1]
        intercepts = last if self._outcome["intercept"] else np.zeros_like(last)
        return intercepts[:, 0] if intercepts.shape[1] == 1 else intercepts

    @cached_property
    def _model(self) -> _core.Model:
        """The whole path as one model. Making it lets go of the data."""
        model, solutions = _core.Model(), path_solutions(self._outcome)
        for k, fit in enumerate(self._outcome["fits"]):
            if k == 0 or fit["lam"] < self.lams[k - 1]:
                solution = solutions[[k]].toarray().reshape(self._outcome["shape"], order="F")
                model.add_to_path(self._posed.model(solution, fit))
        del self._posed
        return model

    def __getstate__(self) -> dict[str, Any]:
        return {"_model": self._model} | vars(self)

    def at(self, lam: float) -> Estimator:
        """The fitted estimator at one of `lams`, or interpolated between two of them."""
        estimator = copy.copy(self._template)
        estimator.lam = lam
        estimator._adopt(self._model.at(lam))
        for k in np.flatnonzero(self.lams == lam):
            estimator._record(self._outcome["fits"][k])
        return estimator

    def save(self, file: File) -> None:
        """Writes all fits into one model file, for `load` and the command."""
        self._template._write(self._model, file)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the coefficients against lambda with matplotlib, and names the first ten to enter."""
        rows, columns = self._outcome["shape"]
        solutions = path_solutions(self._outcome)
        output, row = np.divmod(used := np.unique(solutions.indices), rows)
        shown = row < rows - self._outcome["intercept"]
        if self._template._input() == "covariance":
            shown = row < output
        curves = solutions[:, used[shown]].toarray()
        ax = lambda_axes(ax, "coefficient")
        if not shown.any():
            return ax
        lines = ax.plot(self.lams, curves, linewidth=1)
        names = self._model.describe()["feature_names"]
        for j in np.argsort((curves != 0).argmax(axis=0), kind="stable")[:_NAMED_CURVES]:
            name = names[row[shown][j]] if names else f"x{row[shown][j]}"
            lines[j].set_label(name if columns == 1 else f"{name}, {output[shown][j]}")
        ax.legend(fontsize="small")
        return ax


def path(
    X: Any,
    y: ArrayLike | None = None,
    loss: str | Loss = "squared",
    penalty: str | Penalty = "l1",
    *,
    lams: int | ArrayLike = 100,
    lam_min_ratio: float | None = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    **parameters: Any,
) -> Path:
    """Solves a sequence of lambdas, each to the tolerance.

    `lams` lists them, or counts those that fall geometrically from the first at which all
    coefficients are zero to `lam_min_ratio` times that. The other arguments are those of
    `Estimator` and its `fit`.
    """
    template = Estimator(loss, penalty, **parameters)
    posed = template._pose(X, y, sample_weight, offset, strata)
    outcome = posed.problem.solve_path(
        relax=template.relax, **grid_settings(lams, lam_min_ratio, posed, template._input())
    )
    warn_unless_converged(outcome)
    return Path(template, posed, outcome)
