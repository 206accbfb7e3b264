"""Estimator, EstimatorCV and path: any loss and penalty, and files shared with the command."""

import json
import pickle
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import proxnewton as pn
import pytest
import scipy.sparse as sp
import support
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn import linear_model
from sklearn.model_selection import KFold, ShuffleSplit
from sklearn.utils.estimator_checks import check_estimator


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [
        pn.Estimator(tol=0),
        pn.Estimator("logistic", "ridge", tol=0),
        pn.Estimator("multinomial", "ridge", tol=0),
        pn.EstimatorCV(lams=5, cv=3, tol=0),
    ],
    ids=repr,
)
def test_every_check_of_scikit_learn_passes(estimator: Any) -> None:
    results = check_estimator(estimator, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


def test_the_group_lasso_on_several_targets_is_the_multi_task_lasso() -> None:
    X, y = support.regression()
    targets = np.column_stack([y, X[:, 4] - y])
    ours = pn.Estimator("squared", "group-lasso", 0.2, tol=1e-13).fit(X, targets)
    theirs = linear_model.MultiTaskLasso(0.2, tol=1e-13).fit(X, targets)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)
    assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-5)


@pytest.mark.parametrize("solver", [None, "pnopt", {"hessian": ("lbfgs", {"memory": 5})}])
def test_options_offsets_and_solvers_meet_the_optimality_conditions(solver: Any) -> None:
    X, y = support.counts()
    offset, factors = np.linspace(-1, 1, len(y)), np.arange(12.0)
    options = {"l1_ratio": 0.25, "factors": factors}
    model = pn.Estimator(
        "poisson", "elastic-net", penalty_options=options, tol=1e-12, solver=solver
    )
    w = model.fit(X, y, offset=offset).coef_
    slope = X.T @ (y - model.predict(X, offset)) / len(y) - 0.01 * 0.75 * factors * w
    limit = 0.01 * 0.25 * factors
    assert_allclose(
        slope, np.where(w != 0, limit * np.sign(w), slope.clip(-limit, limit)), atol=1e-5
    )


def test_standard_errors_of_least_squares() -> None:
    X, y = support.regression()
    model, design = pn.Estimator(penalty="none", tol=1e-13).fit(X, y), np.c_[X, np.ones(len(y))]
    variance = np.sum((y - model.predict(X)) ** 2) / (len(y) - 13)
    expected = np.sqrt(variance * np.diag(np.linalg.inv(design.T @ design)))
    assert_allclose(model.infer(X, y)["standard_errors"], expected, rtol=1e-6)


def test_ordered_categories_keep_their_order() -> None:
    X, y = support.classes(3)
    words = pd.Series(pd.Categorical.from_codes(y, ["low", "medium", "high"], ordered=True))
    model, numbered = (pn.Estimator("ordinal").fit(X, labels) for labels in (words, y))
    assert list(model.classes_) == ["low", "medium", "high"]
    assert_allclose(model.predict_proba(X), numbered.predict_proba(X))
    assert list(model.predict(X)) == list(model.classes_[numbered.predict(X)])


def test_losses_without_targets() -> None:
    X = support.regression()[0]
    options = {"diagonal": False}
    model = pn.Estimator("logdet", lam=0.2, penalty_options=options, tol=1e-12).fit(X)
    assert_allclose(model.coef_, pn.GraphicalLasso(0.2, tol=1e-11).fit(X).precision_, atol=1e-5)
    # Where all entries are observed, the nuclear norm shrinks the singular values.
    u, values, vt = np.linalg.svd(X[:5, :4], full_matrices=False)
    model = pn.Estimator("matrix-completion", "nuclear", 1 / 20, tol=1e-12).fit(
        sp.csr_array(X[:5, :4])
    )
    assert_allclose(model.coef_, u * np.maximum(values - 1, 0) @ vt, atol=1e-5)


def test_survival_curves_are_breslows_within_each_stratum() -> None:
    X, y = support.survival()
    strata, times = np.arange(100) % 2, np.array([0.1, 0.5, 2.0])
    model = pn.Estimator("cox", lam=0.02).fit(X, y, strata=strata)
    risk, expected = np.exp(X @ model.coef_), np.ones((100, 3))
    for (time, event), stratum in zip(y, strata, strict=True):
        jump = event / risk[(y[:, 0] >= time) & (strata == stratum)].sum()
        expected *= np.exp(-jump * np.outer(risk * (strata == stratum), times >= time))
    restored = pickle.loads(pickle.dumps(model))
    assert_allclose(restored.predict_survival(X, times, strata), expected, rtol=1e-9)
    pairs = (y[:, None, 0] < y[None, :, 0]) & (y[:, None, 1] == 1)
    assert model.score(X, y) == pytest.approx((risk[:, None] > risk)[pairs].mean())
    records = np.rec.fromarrays([y[:, 1] == 1, y[:, 0]])
    assert_allclose(pn.Estimator("cox", lam=0.02).fit(X, records, strata=strata).coef_, model.coef_)


def test_a_path_is_scikit_learns(tmp_path: Path) -> None:
    X, y = support.regression()
    path = pn.path(X, y, lams=15, fit_intercept=False, tol=1e-13)
    alphas, coefs, _ = linear_model.lasso_path(X, y, alphas=15, tol=1e-13, max_iter=100_000)
    assert_allclose(path.lams, alphas)
    assert_allclose(path.coefs, coefs.T, atol=1e-6)
    path.save(tmp_path / "path.json")
    for model in (
        pickle.loads(pickle.dumps(path)).at(path.lams[6]),
        pn.load(tmp_path / "path.json", alphas[6]),
    ):
        assert_allclose(model.predict(X), X @ coefs[:, 6], atol=1e-5)
    curves = path.plot(Figure().subplots()).lines
    assert_allclose([line.get_ydata() for line in curves], coefs[coefs.any(axis=1)], atol=1e-6)


def test_cross_validation_is_scikit_learns() -> None:
    X, y = support.regression()
    ours = pn.EstimatorCV(
        lams=12, lam_min_ratio=1e-3, cv=KFold(4), measure="squared-error", tol=1e-12
    )
    theirs = linear_model.LassoCV(alphas=12, cv=4, tol=1e-12).fit(X, y)
    assert_allclose(ours.fit(X, y).cv_scores_, theirs.mse_path_.T, atol=1e-5)
    assert_allclose([ours.lam_, *ours.coef_], [theirs.alpha_, *theirs.coef_], atol=1e-6)
    assert_allclose(ours.plot(Figure().subplots()).lines[0].get_ydata(), ours.cv_mean_)
    near = ours.cv_mean_ <= ours.cv_mean_.min() + ours.cv_standard_error_[ours.cv_mean_.argmin()]
    assert ours.set_params(rule="1se").fit(X, y).lam_ == ours.lams_[near].max()
    with pytest.raises(ValueError, match="hold each sample out once"):
        ours.set_params(cv=ShuffleSplit()).fit(X, y)


def test_a_full_relaxation_is_least_squares_on_the_support() -> None:
    X, y = support.regression()
    path = pn.path(X, y, lams=[0.3], relax=0, tol=1e-13)
    for coef in (pn.Estimator(lam=0.3, relax=0, tol=1e-13).fit(X, y).coef_, path.coefs[0]):
        used = linear_model.Lasso(0.3).fit(X, y).coef_ != 0
        assert_allclose(coef[used], linear_model.LinearRegression().fit(X[:, used], y).coef_, 1e-5)
        assert not coef[~used].any()


def test_a_grid_of_options_is_elastic_net_cv() -> None:
    X, y = support.regression()
    ratios, lams = [0.1, 0.9, 0.5], [1, 0.1, 0.03, 0.001]
    grid = {"penalty.l1_ratio": ratios}
    ours = pn.EstimatorCV(penalty="elastic-net", lams=lams, cv=KFold(4), grid=grid, tol=1e-12).fit(
        X, y
    )
    theirs = linear_model.ElasticNetCV(l1_ratio=ratios, alphas=lams, cv=4, tol=1e-12).fit(X, y)
    assert ours.best_options_ == {"penalty.l1_ratio": theirs.l1_ratio_, "relax": 1}
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)


def test_model_files_pass_to_and_from_the_command(tmp_path: Path) -> None:
    X, y = support.classes(2)
    frame = pd.DataFrame({"u": X[:, 0], "site": np.where(X[:, 1] > 0, "north", "south")})
    frame["outcome"] = np.array(["ill", "well"])[y]
    table, ours, theirs = (tmp_path / name for name in ("table.csv", "ours.json", "theirs.json"))
    frame.to_csv(table, index=False)
    model = pn.EstimatorCV("logistic", lams=10, standardize=True).fit(
        frame[["u", "site"]], frame["outcome"]
    )
    model.save(ours)
    printed = support.command("predict", "--model", ours, "--data", table)
    assert_allclose(np.array(printed.split(), float), model.predict_proba(frame)[:, 1], atol=1e-6)

    flags = ("--loss", "logistic", "--data", table, "--target", "outcome", "--standardize")
    support.command("cv", *flags, "--n-lambdas", 10, "--model", theirs)
    opened = pn.load(theirs)
    assert opened.lam == pytest.approx(model.lam_) == json.loads(theirs.read_text())["lambda"]
    assert_allclose(opened.predict_proba(frame), model.predict_proba(frame), atol=1e-4)
    assert list(opened.predict(frame)) == list(model.predict(frame))


def test_a_plugin_is_loaded_wherever_its_estimator_goes(tmp_path: Path) -> None:
    X, y = support.regression()
    plugins = [support.built("PROXNEWTON_PLUGIN")]
    model = pn.Estimator("log-cosh", "ridge", 0.1, tol=1e-13, plugins=plugins).fit(X, y)
    assert_allclose(X.T @ np.tanh(y - model.predict(X)) / len(y), 0.1 * model.coef_, atol=1e-6)
    assert "berhu" in [each["name"] for each in pn.catalog()["penalty"]]
    (tmp_path / "model").write_bytes(pickle.dumps(model))
    program = (
        f"import pickle; print(pickle.load(open('{tmp_path}/model', 'rb')).predict([[0] * 12])[0])"
    )
    assert float(support.run_python(program)) == model.intercept_


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"penalty": "l11"}, "unknown penalty 'l11'"),
        ({"penalty": "elastic-net", "penalty_options": {"l1_ratio": 2}}, r"\[0, 1\]"),
        ({"lam": -1}, "lambda must be finite and at least 0"),
        ({"max_iter": -1}, "max_iter cannot be -1"),
        ({"solver": {"hesian": "exact"}}, "roles are"),
        ({"plugins": ["absent.so"]}, "absent.so"),
    ],
)
def test_bad_parameters_raise_the_librarys_message(
    parameters: dict[str, Any], message: str
) -> None:
    with pytest.raises(ValueError, match=message):
        pn.Estimator(**parameters).fit(*support.regression())


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python_runs(
    page: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    blocks = re.findall(r"```python\n(.*?)```", (support.ROOT / page).read_text(), re.DOTALL)
    assert blocks
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    exec("\n".join(blocks), {"__name__": "manual"})  # noqa: S102
