"""A case with its data in memory, and the objective by which every contestant is judged."""

from __future__ import annotations

import shutil
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import datasets
import numpy as np
import scipy.sparse as sp
from cases import MCP_GAMMA, Case
from losses import LOSSES, Loss
from scipy.special import ndtri


def logdet(matrix: np.ndarray) -> float:
    """Of the symmetric part; minus infinity if that is not positive definite."""
    try:
        return 2 * np.log(np.diag(np.linalg.cholesky((matrix + matrix.T) / 2))).sum()
    except np.linalg.LinAlgError:
        return -np.inf


@dataclass(frozen=True)
class Problem:
    """A solution is laid out as the command writes it: features, then the intercept; classes;
    lambdas. For `logdet` it is Theta."""

    case: Case
    x: datasets.Matrix
    y: np.ndarray
    folder: Path  # where the data's files are kept

    @staticmethod
    def load(case: Case) -> Problem:
        data, folder = datasets.load(case.data)
        return Problem(case, data.x, data.y, folder)

    def miniature(self) -> Problem:
        """The same kind of problem on a few rows and columns, for compiling and checking peers."""
        folder = self.folder / "miniature"
        shutil.rmtree(folder, ignore_errors=True)
        if self.case.loss == "logdet":
            return Problem(self.case, self.x[:40, :40].copy(), self.y, folder)
        count = 400 + 10 * sum(self.case.levels)  # categories keep all their levels
        rows = slice(None, None, max(1, len(self.y) // count))
        x, y = self.x[rows], self.y[rows].copy()
        busiest = np.argsort(-np.asarray((x != 0).sum(axis=0)).ravel(), kind="stable")
        if not self.case.levels:
            x = x[:, np.sort(busiest[:400:10])]
        if self.case.penalty == "mcp":
            x = datasets.standardized(x)  # ncvreg solves no other problem
        if self.case.penalty == "elastic-net":
            y /= y.std()  # see datasets.reuters_scores
        small = Problem(replace(self.case, weight=0.05), x, y, folder)
        if self.case.path_length > 1:
            return small
        return replace(small, case=replace(self.case, weight=0.05 * small.largest_lambda()))

    @cached_property
    def loss(self) -> Loss:
        return LOSSES[self.case.loss](self.y)

    @cached_property
    def scales(self) -> np.ndarray:
        """A column of what the penalty multiplies each feature's coefficients by."""
        if not self.case.standardize:
            return np.ones((self.x.shape[1], 1))
        deviations = self.x.std(axis=0)
        return np.where(deviations > 0, deviations, 1)[:, None]

    @cached_property
    def lambdas(self) -> np.ndarray:
        if self.case.path_length == 1:
            return np.array([self.case.weight])
        return self.largest_lambda() * np.geomspace(1, self.case.weight, self.case.path_length)

    def largest_lambda(self) -> float:
        """The least lambda at which every coefficient is zero; for ridge, that of the lasso."""
        residual = self.loss.gradient(np.zeros((len(self.y), self.loss.outputs)))
        if self.case.intercept:  # with a canonical link, fitting it centres the residual
            residual -= residual.mean(axis=0)
        pulls = self.group_norms(self.x.T @ residual / self.scales)
        if self.case.penalty == "slope":
            pulls = np.sort(pulls)[::-1].cumsum() / self.slope_weights.cumsum()
        return float(pulls.max()) / (self.case.l1_ratio or 1)

    @cached_property
    def slope_weights(self) -> np.ndarray:
        """Benjamini and Hochberg's, at a false discovery rate of 0.1."""
        p = self.x.shape[1]
        return ndtri(1 - 0.1 * np.arange(1, p + 1) / (2 * p))

    def group_norms(self, w: np.ndarray) -> np.ndarray:
        grouped = self.case.penalty == "group-lasso"
        size = self.case.group_size * self.loss.outputs if grouped else 1
        return np.linalg.norm(w.reshape(-1, size), axis=1)

    def penalty(self, w: np.ndarray, weight: float) -> float:
        """Of standardized coefficients."""
        norms, ratio = self.group_norms(w), self.case.l1_ratio
        if self.case.penalty == "slope":
            return weight * np.sort(norms)[::-1] @ self.slope_weights
        if self.case.penalty == "mcp":
            rising = np.minimum(norms, MCP_GAMMA * weight)
            return (rising * (weight - rising / (2 * MCP_GAMMA))).sum()
        return weight * (ratio * norms.sum() + (1 - ratio) * (w**2).sum() / 2)

    def shaped(self, solution: np.ndarray) -> np.ndarray:
        rows = self.x.shape[1] + self.case.intercept
        return solution.reshape(rows, self.loss.outputs, len(self.lambdas))

    def objectives(self, solution: np.ndarray) -> np.ndarray:
        """The objective at each lambda."""
        if self.case.loss == "logdet":
            penalty = self.case.weight * np.abs(solution).sum()
            return np.array([(self.x * solution).sum() - logdet(solution) + penalty])
        solution, (n, p) = self.shaped(solution), self.x.shape
        eta = (self.x @ solution[:p].reshape(p, -1)).reshape(n, *solution.shape[1:])
        if self.case.intercept:
            eta += solution[p]
        return np.array(
            [
                self.loss.value(np.ascontiguousarray(eta[..., k]))
                + self.penalty(solution[:p, :, k] * self.scales, weight)
                for k, weight in enumerate(self.lambdas)
            ]
        )

    def with_matrix(self, x: datasets.Matrix) -> Problem:
        """The same lambdas and loss with another matrix, so that no peer is timed making them."""
        other = replace(self, x=x)
        vars(other)["lambdas"] = self.lambdas
        if self.case.loss != "logdet":
            vars(other)["loss"] = self.loss
        return other

    @cached_property
    def by_columns(self) -> Problem:
        x = self.x
        return self.with_matrix(x.tocsc() if sp.issparse(x) else np.asfortranarray(x))

    @cached_property
    def by_rows(self) -> Problem:
        x = self.x
        return self.with_matrix(x.tocsr() if sp.issparse(x) else np.ascontiguousarray(x))
