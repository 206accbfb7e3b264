"""The estimators against scikit-learn's own, and against its checks."""

import pickle
from typing import Any

import numpy as np
import proxnewton as pn
import pytest
import sklearn
import support
from numpy.testing import assert_allclose
from sklearn import covariance, linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, GroupKFold, ShuffleSplit, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

LINEAR = [
    "Lasso",
    "ElasticNet",
    "LassoCV",
    "ElasticNetCV",
    "LogisticRegression",
    "PoissonRegressor",
]
NAMES = [*LINEAR, "GraphicalLasso", "GraphicalLassoCV"]
WEIGHTS = np.random.default_rng(3).uniform(0, 2, 150)


def original(name: str) -> Any:
    return getattr(linear_model if name in LINEAR else covariance, name)


def fit_both(name: str, data: tuple[Any, Any], parameters: dict[str, Any], **fit: Any) -> Any:
    """Ours and scikit-learn's, both solved tightly."""
    tight = {"tol": 1e-11, "max_iter": 100_000}
    return [
        each(**tight | parameters).fit(*data, **fit) for each in (getattr(pn, name), original(name))
    ]


def assert_same(ours: Any, theirs: Any, *attributes: str, atol: float = 1e-6) -> None:
    for name in (name for name in vars(theirs) if name.endswith("_") and name[0] != "_"):
        assert hasattr(ours, name), name
    for name in attributes:
        assert np.shape(getattr(ours, name)) == np.shape(getattr(theirs, name)), name
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=atol, err_msg=name)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", NAMES)
def test_every_check_of_scikit_learn_passes_with_the_defaults(name: str) -> None:
    estimator = getattr(pn, name)()
    assert estimator.get_params() == original(name)().get_params()
    results = check_estimator(estimator, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("Lasso", {"alpha": 0.1}),
        ("Lasso", {"alpha": 0.05, "positive": True}),
        ("Lasso", {"alpha": 0.1, "fit_intercept": False}),
        ("ElasticNet", {"alpha": 0.2, "l1_ratio": 0.3}),
    ],
)
def test_least_squares(name: str, parameters: dict[str, Any], weighted: bool) -> None:
    X, y = support.regression(150)
    for targets in (y, y[:, None], np.column_stack([y, X[:, 5] - y])):
        ours, theirs = fit_both(
            name, (X, targets), parameters, sample_weight=WEIGHTS if weighted else None
        )
        assert_same(ours, theirs, "coef_", "intercept_", "dual_gap_")
        assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-6)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("LassoCV", {"alphas": 20}),
        ("LassoCV", {"alphas": 10, "positive": True, "fit_intercept": False}),
        ("LassoCV", {"alphas": [0.01, 1, 0.1, 0.1], "cv": TimeSeriesSplit(3)}),
        (
            "ElasticNetCV",
            {"alphas": 8, "l1_ratio": [0.2, 0.9], "cv": ShuffleSplit(3, random_state=0)},
        ),
    ],
)
def test_cross_validation(name: str, parameters: dict[str, Any], weighted: bool) -> None:
    weights = WEIGHTS if weighted else None
    ours, theirs = fit_both(name, support.regression(150), parameters, sample_weight=weights)
    assert_same(ours, theirs, "alphas_", "mse_path_", "alpha_", "coef_", "intercept_", atol=1e-5)
    assert getattr(ours, "l1_ratio_", None) == getattr(theirs, "l1_ratio_", None)


def test_groups_are_routed_to_the_splitter() -> None:
    parameters, groups = {"alphas": 5, "tol": 1e-14, "cv": GroupKFold(3)}, np.arange(120) % 7
    with sklearn.config_context(enable_metadata_routing=True):
        assert_same(
            *fit_both("LassoCV", support.regression(), parameters, groups=groups), "mse_path_"
        )


@pytest.mark.parametrize(
    ("count", "parameters"),
    [
        (2, {"solver": "newton-cholesky", "class_weight": "balanced"}),
        (2, {"solver": "newton-cholesky", "C": np.inf}),
        (2, {"solver": "saga", "l1_ratio": 0.5, "C": 0.2, "fit_intercept": False}),
        (2, {"solver": "liblinear", "l1_ratio": 1, "C": 0.1, "intercept_scaling": 3, "tol": 1e-9}),
        (3, {"solver": "newton-cg", "class_weight": {0: 2.0}, "tol": 1e-10}),
        (3, {"solver": "saga", "l1_ratio": 1, "C": 0.3}),
    ],
)
def test_logistic_regression(count: int, parameters: dict[str, Any]) -> None:
    X, y = support.classes(count)
    parameters = parameters | {"random_state": 0}
    ours, theirs = fit_both("LogisticRegression", (X, y), parameters, sample_weight=WEIGHTS)
    assert_same(ours, theirs, "coef_", "intercept_", "classes_", atol=1e-5)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)
    assert 0 <= ours.dual_gap_ < 1e-9


def test_poisson_regression() -> None:
    X, y = support.counts()
    parameters = {"alpha": 0.1, "solver": "newton-cholesky"}
    ours, theirs = fit_both("PoissonRegressor", (X, y), parameters, sample_weight=WEIGHTS[:120])
    assert_same(ours, theirs, "coef_", "intercept_")
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))


@pytest.mark.parametrize("more", [{}, {"assume_centered": True}, {"covariance": "precomputed"}])
def test_graphical_lasso(more: dict[str, Any]) -> None:
    X = support.regression()[0]
    X = np.cov(X.T) if "covariance" in more else X
    parameters = {"alpha": 0.15, "enet_tol": 1e-13} | more
    ours, theirs = fit_both("GraphicalLasso", (X, None), parameters)
    assert_same(ours, theirs, "precision_", "covariance_", "location_", atol=1e-5)
    assert ours.costs_[-1][0] == pytest.approx(theirs.costs_[-1][0])
    assert ours.dual_gap_ <= 1e-11
    assert_allclose(
        ours.set_params(alpha=0.3).fit(X).covariance_ @ ours.precision_, np.eye(12), atol=1e-12
    )


@pytest.mark.parametrize("alphas", [4, [0.3, 0.1, 0.03]])
def test_graphical_lasso_with_cross_validation(alphas: Any) -> None:
    X = support.regression(60, 6)[0]
    ours, theirs = fit_both("GraphicalLassoCV", (X, None), {"alphas": alphas, "enet_tol": 1e-13})
    assert_same(ours, theirs, "alpha_", "precision_", atol=1e-5)
    assert ours.cv_results_.keys() == theirs.cv_results_.keys()
    for key, values in theirs.cv_results_.items():
        assert_allclose(ours.cv_results_[key], values, atol=1e-4, err_msg=key)


def test_a_pickled_search_over_a_pipeline_in_processes() -> None:
    X, y = support.regression()
    grid = {"lasso__alpha": [1.0, 0.1, 0.001]}
    ours, theirs = (
        GridSearchCV(make_pipeline(StandardScaler(), lasso(tol=1e-9)), grid, n_jobs=jobs).fit(X, y)
        for lasso, jobs in ((pn.Lasso, 2), (linear_model.Lasso, 1))
    )
    assert ours.best_params_ == theirs.best_params_
    assert_allclose(pickle.loads(pickle.dumps(ours)).predict(X), theirs.predict(X), atol=1e-6)


def test_the_gap_bounds_the_error_of_a_loose_fit() -> None:
    X, y = support.regression(3000, 80)

    def objective(model: Any) -> float:
        return np.mean((y - model.predict(X)) ** 2) / 2 + 0.01 * np.abs(model.coef_).sum()

    loose, best = pn.Lasso(0.01, tol=1e-2).fit(X, y), linear_model.Lasso(0.01, tol=1e-12).fit(X, y)
    assert objective(loose) - objective(best) <= loose.dual_gap_ <= 1e-2 * objective(loose)


def test_a_limit_warns_and_a_warm_start_goes_on() -> None:
    X, y = support.classes(2, 3000, 80)
    model = pn.LogisticRegression(max_iter=1, tol=1e-8, warm_start=True)
    with pytest.warns(ConvergenceWarning, match="iteration"):
        model.fit(X, y)
    first = model.set_params(max_iter=100).fit(X, y).n_iter_[0]
    assert model.fit(X, y).n_iter_[0] == 1 < first
