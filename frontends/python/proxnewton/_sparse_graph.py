"""The graphical lasso with no p x p matrix."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import _core
from ._inputs import plain_samples, sample_weights
from ._solving import Outcome, warn_unless_converged


@dataclass(frozen=True, eq=False)
class SparseGraph:
    """A fit that `sparse_graph` returns.

    Attributes
    ----------
    precision : scipy.sparse.csr_array
        With both triangles. Under `standardize` it is that of the correlations.
    lam, objective, dual_gap, n_iter, status
        The objective is at most `dual_gap` above its minimum.
    ebic : float
        The extended BIC, where lambda was chosen by it, and else NaN.
    path : tuple of SparseGraph
        Of the chosen fit: all that were tried, from the largest lambda down.
    """

    precision: Any
    lam: float
    objective: float
    dual_gap: float
    n_iter: int
    status: str
    ebic: float = np.nan
    path: tuple[SparseGraph, ...] = field(default=(), repr=False)


def sparse_graph(
    X: Any,
    lam: ArrayLike | None = None,
    *,
    penalize_diagonal: bool = True,
    standardize: bool = False,
    sample_weight: ArrayLike | None = None,
    n_lams: int = 30,
    ebic_gamma: float = 0.5,
    tol: float = 1e-6,
    max_iter: int = 10000,
    max_memory: float | None = None,
) -> SparseGraph:
    """A sparse precision matrix P from samples, for 100,000 variables and more.

    It minimizes tr(S P) - log det P + lam times the sum of |P|, where S is the samples' covariance.

    Parameters
    ----------
    X : array or sparse matrix, with a row per sample
    lam : float, list or None
        The extended BIC chooses from a list, and for None from `n_lams` that fall from the largest
        useful one.
    penalize_diagonal : bool
        False gives the objective of `GraphicalLasso`.
    tol : float
        The duality gap per variable at which to stop.
    max_memory : float or None
        In bytes; by default what is installed. Where the graph would not fit, a `ValueError` names
        a lambda that would.
    """
    samples = plain_samples(X)
    weights = sample_weights(sample_weight, samples.shape[0])
    data = _core.make_data(samples=samples, weights=weights, standardize=standardize)
    settings: dict[str, Any] = {"tol": tol, "max_iter": max_iter, "measure": "ebic"}
    settings |= {"n_lams": n_lams, "decades": 1, "ebic_gamma": ebic_gamma}
    if max_memory is not None:
        settings["max_memory"] = int(max_memory)
    if lam is not None:
        lams = np.asarray(lam, np.float64)
        if lams.ndim > 1 or lams.size == 0:
            raise ValueError(f"lam must be a number, or a list that is not empty, but is {lam!r}")
        settings |= {"lams": lams} if lams.ndim == 1 else {"lam": float(lams)}
    penalty = ("l1", {"diagonal": bool(penalize_diagonal)})
    outcome = _core.sparse_graph(("logdet", {}), data, penalty, settings)
    if outcome["best"] is None:
        raise RuntimeError(f"no lambda has a fit: {outcome['message']}")
    warn_unless_converged(outcome)
    fits = tuple(_graph(outcome["path"], k) for k in range(len(outcome["path"]["fits"])))
    if "lam" in settings:
        return fits[0]
    scores = outcome["mean"].tolist()
    fits = tuple(replace(fit, ebic=score) for fit, score in zip(fits, scores, strict=True))
    return replace(fits[outcome["best"]], path=fits)


def _graph(path: Outcome, k: int) -> SparseGraph:
    own = slice(int(path["starts"][k]), int(path["starts"][k + 1]))
    places = np.divmod(path["coordinates"][own].astype(np.int64), path["shape"][0])
    precision = sp.csr_array((path["values"][own], places), shape=path["shape"])
    fit = path["fits"][k]
    return SparseGraph(
        precision, fit["lam"], fit["objective"], fit["gap"], fit["iterations"], fit["status"]
    )
