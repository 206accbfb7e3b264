"""The graphical lasso with a sparse result, against scikit-learn's."""

from typing import Any

import numpy as np
import proxnewton as pn
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn.covariance import graphical_lasso


def chain(samples: int, order: int) -> Any:
    X = np.random.default_rng(0).standard_normal((samples, order))
    for j in range(1, order):
        X[:, j] += 0.5 * X[:, j - 1]
    return X


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, np.float32, sp.csc_array])
def test_it_is_scikit_learns_matrix(form: Any) -> None:
    X, weights = chain(60, 30), np.arange(60) % 3
    covariance = np.cov(X.T, fweights=weights, bias=True)
    expected = graphical_lasso(covariance, 0.4, tol=1e-9, enet_tol=1e-11)[1]
    fit = pn.sparse_graph(form(X), 0.4, penalize_diagonal=False, sample_weight=weights, tol=1e-12)
    assert sp.issparse(fit.precision)
    assert fit.status == "converged"
    assert fit.dual_gap <= 30e-12
    assert_allclose(fit.precision.toarray(), expected, atol=1e-5)


def test_the_extended_bic_finds_the_chain() -> None:
    X = chain(400, 40)
    fit = pn.sparse_graph(X, standardize=True, n_lams=12)
    assert len(fit.path) == 12
    assert fit.ebic == min(each.ebic for each in fit.path)
    assert (fit.precision.diagonal(1) < 0).all()
    precision, edges = fit.precision.toarray(), (fit.precision.nnz - 40) / 2
    loss = np.sum(np.corrcoef(X.T) * precision) - np.linalg.slogdet(precision)[1]
    assert_allclose(fit.ebic, 400 * loss + edges * np.log(400 * 40**2), atol=0.02)
    assert pn.sparse_graph(X, [fit.lam, 0.9], standardize=True).lam == fit.lam


def test_a_graph_that_would_not_fit_is_refused() -> None:
    with pytest.raises(ValueError, match="or more would fit"):
        pn.sparse_graph(chain(30, 400), 0.05, max_memory=2e6)
    with pytest.raises(ValueError, match="not empty"):
        pn.sparse_graph(chain(30, 4), [])
