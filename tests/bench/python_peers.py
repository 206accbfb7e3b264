"""The peers in Python: LIBLINEAR, skglm, celer, adelie, scikit-learn, sortedl1 and glum.

Each solver takes a problem, stored by columns and already standardized, and a tolerance. Limits on
iterations are lifted, so that the tolerance alone stops it. Paths are warm-started.
"""

from __future__ import annotations

import importlib
import importlib.metadata
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from cases import MCP_GAMMA
from contestant import (
    DECADES,
    SQUARED_DECADES,
    WIDEST_GRAM,
    Contestant,
    PythonPeer,
    Solve,
    package_of,
)
from problem import Problem

Solver = Callable[[Problem, float], np.ndarray]
MANY = 100_000
CLASSIFIERS = ("logistic", "multinomial")
# A peer's distribution, and the modules to import before the clock starts.
PACKAGES = {
    "LIBLINEAR": ("liblinear-official", ["liblinear.liblinearutil"]),
    "adelie": ("adelie", ["adelie"]),
    "skglm": ("skglm", ["skglm"]),
    "celer": ("celer", ["celer"]),
    "scikit-learn": ("scikit-learn", ["sklearn.linear_model", "sklearn.covariance"]),
    "sortedl1": ("sortedl1", ["sortedl1"]),
    "glum": ("glum", ["glum"]),
}


@cache
def versions() -> dict[str, str]:
    """Of the peers that are installed."""
    found = {each.name: each.version for each in importlib.metadata.distributions()}
    return {peer: found[name] for peer, (name, _) in PACKAGES.items() if name in found}


def _centred(problem: Problem, solve: Callable[..., np.ndarray]) -> np.ndarray:
    """Least squares with an intercept, by a path function that has none."""
    x, y = problem.x, problem.y
    if not problem.case.intercept:
        return solve(x, y)
    means = np.asarray(x.mean(axis=0)).ravel()
    if sp.issparse(x):
        w = solve(x, y - y.mean(), X_offset=means, X_scale=np.ones_like(means))
    else:
        w = solve(x - means, y - y.mean())
    return np.vstack([w, y.mean() - means @ w])


def _shifted_covariance(problem: Problem) -> np.ndarray:
    """S + lambda I: for solvers that spare the diagonal, this is the same as penalizing it."""
    return problem.x + problem.case.weight * np.eye(len(problem.x))


def _adelie(problem: Problem, tol: float, threads: int, warm: bool) -> np.ndarray:
    from adelie import glm, grpnet, matrix

    case, x, y, outputs = problem.case, problem.x, problem.y, problem.loss.outputs
    lambdas = case.weight * 2.0 ** np.arange(6, -1, -1) if warm else problem.lambdas
    family = {
        "squared": lambda: glm.gaussian(y) if outputs == 1 else glm.multigaussian(y),
        "multinomial": lambda: glm.multinomial(problem.loss.y),
        "logistic": lambda: glm.binomial((y + 1) / 2),
        "poisson": lambda: glm.poisson(y),
        "cox": lambda: glm.cox(np.zeros(len(y)), y[:, 0], y[:, 1].copy(), tie_method="breslow"),
    }[case.loss]()
    state = grpnet(
        (matrix.sparse if sp.issparse(x) else matrix.dense)(x, n_threads=threads),
        family,
        lmda_path=lambdas / outputs,  # its loss is a mean over the outputs too
        intercept=case.intercept,
        irls_tol=tol,
        n_threads=threads,
        **_adelie_options(problem, tol),
    )
    w = state.betas.toarray()
    if case.intercept:
        w = np.hstack([w, np.reshape(state.intercepts, (-1, outputs))])
    return w[-len(problem.lambdas) :].T


def _adelie_covariance(problem: Problem, tol: float) -> np.ndarray:
    from adelie import gaussian_cov

    def solve(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        gram, options = x.T @ x, _adelie_options(problem, tol)
        gram /= len(y)
        state = gaussian_cov(gram.T, x.T @ y / len(y), lmda_path=problem.lambdas, **options)
        return state.betas.toarray().T

    return _centred(problem, solve)


def _adelie_options(problem: Problem, tol: float) -> dict[str, Any]:
    groups = np.arange(0, problem.x.shape[1], problem.case.group_size)
    return {
        "groups": groups,
        "penalty": np.ones(len(groups)),
        "alpha": problem.case.l1_ratio,
        "tol": tol,
        "max_iters": 100 * MANY,
        "early_exit": False,
        "progress_bar": False,
    }


def _skglm_model(problem: Problem, weight: float) -> tuple[Any, Any]:
    from skglm import datafits, penalties
    from skglm.utils.data import grp_converter

    case = problem.case
    if case.penalty == "group-lasso":
        members, starts = grp_converter(case.group_size, problem.x.shape[1])
        penalty = penalties.WeightedGroupL2(weight, np.ones(len(starts) - 1), starts, members)
        return datafits.QuadraticGroup(starts, members), penalty
    datafit = getattr(datafits, "Quadratic" if case.loss == "squared" else case.loss.title())()
    if case.penalty == "elastic-net":
        return datafit, penalties.L1_plus_L2(weight, case.l1_ratio)
    if case.penalty == "mcp":
        return datafit, penalties.MCPenalty(weight, MCP_GAMMA)
    return datafit, penalties.L1(weight)


def _skglm(problem: Problem, tol: float) -> np.ndarray:
    from skglm import solvers

    case, (n, p) = problem.case, problem.x.shape
    method = solvers.AndersonCD if case.loss == "squared" else solvers.ProxNewton
    method = solvers.GroupBCD if case.penalty == "group-lasso" else method
    solver = method(tol=tol, max_iter=MANY, fit_intercept=case.intercept)
    w, eta, path = np.zeros(p + case.intercept), np.zeros(n), []
    for weight in problem.lambdas:  # the solver keeps eta up to date in place
        w = solver.solve(problem.x, problem.y, *_skglm_model(problem, weight), w, eta)[0]
        path.append(w.copy())
    return np.column_stack(path)


def _skglm_precision(problem: Problem, tol: float) -> np.ndarray:
    from skglm import GraphicalLasso

    model = GraphicalLasso(problem.case.weight, tol=10 * tol, inner_tol=tol / 10, max_iter=MANY)
    return model.fit(_shifted_covariance(problem), mode="precomputed").precision_


def _celer(problem: Problem, tol: float) -> np.ndarray:
    from celer import celer_path

    case = problem.case
    options = {"alphas": problem.lambdas, "tol": tol, "max_iter": 1000, "prune": True}
    if case.loss == "logistic":  # its logistic loss is a sum
        options |= {"pb": "logreg", "alphas": problem.lambdas * len(problem.y), "use_PN": True}
    elif case.penalty == "group-lasso":
        options |= {"pb": "grouplasso", "groups": case.group_size}
    else:
        options |= {"pb": "lasso", "l1_ratio": case.l1_ratio}
    return _centred(problem, lambda x, y, **centre: celer_path(x, y, **options, **centre)[1])


def _sklearn_squared(problem: Problem, tol: float, gram: bool) -> np.ndarray:
    from sklearn.linear_model import enet_path

    options = {"alphas": problem.lambdas, "l1_ratio": problem.case.l1_ratio, "precompute": gram}
    options |= {"tol": tol, "max_iter": MANY, "copy_X": False}
    return _centred(problem, lambda x, y, **centre: enet_path(x, y, **options, **centre)[1])


def _sklearn_logistic(problem: Problem, tol: float, solver: str = "saga") -> np.ndarray:
    from sklearn.linear_model import LogisticRegression

    intercept, path = problem.case.intercept, []
    model = LogisticRegression(solver=solver, tol=tol, max_iter=MANY, random_state=0)
    model.set_params(l1_ratio=problem.case.l1_ratio, fit_intercept=intercept, warm_start=True)
    for weight in problem.lambdas:
        model.set_params(C=1 / (len(problem.y) * weight)).fit(problem.x, problem.y)
        w = model.coef_.T.copy()
        path.append(np.vstack([w, model.intercept_]) if intercept else w)
    return np.stack(path, axis=-1)


def _sklearn_precision(problem: Problem, tol: float) -> np.ndarray:
    from sklearn.covariance import graphical_lasso

    covariance, weight = _shifted_covariance(problem), problem.case.weight
    return graphical_lasso(covariance, weight, tol=tol, enet_tol=tol / 1000, max_iter=MANY)[1]


def _sortedl1(problem: Problem, tol: float) -> np.ndarray:
    from sortedl1 import Slope

    x, y, logistic = problem.x, problem.y, problem.case.loss == "logistic"
    model = Slope(lam=problem.slope_weights, loss="logistic" if logistic else "quadratic", tol=tol)
    fit = model.path(
        sp.csc_array(x) if sp.issparse(x) else x,
        (y + 1) / 2 if logistic else y,
        problem.lambdas,
        tol_dev_change=0,
        tol_dev_ratio=1,
        max_clusters=x.shape[1],
    )
    return np.vstack([np.reshape(fit.coefs, (x.shape[1], -1)), np.ravel(fit.intercepts)])


def _prepare_glum(problem: Problem) -> Solve:
    """It gets the categories as codes, in its own kind of matrix."""
    import tabmat
    from glum import GeneralizedLinearRegressor

    case, x = problem.case, problem.by_columns.x
    starts = x.shape[1] - sum(case.levels) + np.cumsum([0, *case.levels])
    parts = [tabmat.DenseMatrix(x[:, : starts[0]].toarray())]
    for first, levels in zip(starts[:-1], case.levels, strict=True):
        codes = x[:, first : first + levels].tocsr().indices
        parts.append(tabmat.CategoricalMatrix(codes, categories=np.arange(levels)))
    table = tabmat.SplitMatrix(parts)

    def solve(tol: float) -> np.ndarray:
        model = GeneralizedLinearRegressor(family=case.loss, alpha=case.weight, gradient_tol=tol)
        model.set_params(l1_ratio=case.l1_ratio).fit(table, problem.y)
        return np.append(model.coef_, model.intercept_)

    return solve


def _prepare_liblinear(problem: Problem) -> Solve:
    from liblinear import liblinear, liblinearutil

    data, (n, p) = liblinear.problem(problem.y, sp.csr_matrix(problem.x)), problem.x.shape

    method = 0 if problem.case.penalty == "ridge" else 6
    flags = f"-s {method} -q -c {1 / (n * problem.case.weight)!r}"

    def solve(tol: float) -> np.ndarray:
        model = liblinearutil.train(data, f"{flags} -e {tol}")
        w = np.zeros(p)
        w[: model.nr_feature] = np.ctypeslib.as_array(model.w, (model.nr_feature,))
        return w * model.get_labels()[0]

    return solve


def _solve(solver: Solver, problem: Problem, tol: float) -> np.ndarray:
    """Standardizes, if the case asks for it, on the clock: glmnet and proxnewton do so too."""
    if not problem.case.standardize:
        return solver(problem, tol)
    means, p = problem.x.mean(axis=0), problem.x.shape[1]
    x = problem.x - means  # a Cox model has no intercept, but is blind to a shift
    scales = np.sqrt(np.einsum("ij,ij->j", x, x) / len(x))
    scales[scales == 0] = 1
    x /= scales
    solution = problem.shaped(solver(problem.with_matrix(x), tol))
    solution[:p] /= scales[:, None, None]
    if problem.case.intercept:
        solution[p] -= np.tensordot(means, solution[:p], 1)
    return solution


def _prepare(name: str, solver: Solver, problem: Problem) -> Solve:
    for module in PACKAGES[package_of(name)][1]:
        importlib.import_module(module)
    if name == "skglm":  # Numba compiles on first use, and forked processes inherit its work
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _solve(solver, problem.miniature().by_columns, 1e-8)
    by_rows = package_of(name) == "scikit-learn" and problem.case.loss in CLASSIFIERS
    return partial(_solve, solver, problem.by_rows if by_rows else problem.by_columns)


def _solvers(problem: Problem, threads: int) -> dict[str, Solver]:
    case, single = problem.case, problem.case.path_length == 1
    if case.loss == "logdet":
        return {"scikit-learn": _sklearn_precision, "skglm": _skglm_precision}
    if case.penalty == "ridge":
        methods = ("newton-cg", "lbfgs")
        return {f"scikit-learn-{m}": partial(_sklearn_logistic, solver=m) for m in methods}
    if case.penalty == "slope":
        return {"sortedl1": _sortedl1}
    if case.penalty == "mcp":
        return {"skglm": _skglm}
    if (
        case.loss == "multinomial" and case.penalty == "l1"
    ):  # adelie penalizes a feature's classes only as a group
        return {"scikit-learn-saga": _sklearn_logistic}
    solvers: dict[str, Solver] = {}
    gram = case.loss == "squared" and not sp.issparse(problem.x) and problem.loss.outputs == 1
    gram &= problem.x.shape[1] <= WIDEST_GRAM
    if gram:
        solvers["adelie-covariance"] = _adelie_covariance
    for start, warm in {"-warm": True, "": False}.items() if single else [("", False)]:
        solvers[f"adelie{start}"] = partial(_adelie, threads=1, warm=warm)
        if threads > 1:  # its threads help on some problems and hurt on others
            solvers[f"adelie{start}-threaded"] = partial(_adelie, threads=threads, warm=warm)
    if problem.loss.outputs > 1:
        return solvers
    solvers["skglm"] = _skglm
    if case.loss == "squared" or (case.loss == "logistic" and not case.intercept):
        solvers["celer"] = _celer
    if case.loss == "squared" and case.group_size == 1:
        if gram:
            solvers["scikit-learn-gram"] = partial(_sklearn_squared, gram=True)
        solvers["scikit-learn"] = partial(_sklearn_squared, gram=False)
    if case.loss == "logistic":  # its only other l1 solver is LIBLINEAR, which races by itself
        solvers["scikit-learn-saga"] = _sklearn_logistic
    return solvers


def peers(problem: Problem, threads: int) -> list[Contestant]:
    """The installed peers that solve this problem, in each of their competitive settings."""
    case = problem.case
    preparations: dict[str, Callable[[], Solve]] = {}
    if case.loss == "logistic" and case.path_length == 1 and not case.intercept:
        preparations["LIBLINEAR"] = partial(_prepare_liblinear, problem)
    if case.levels:
        preparations["glum"] = partial(_prepare_glum, problem)
    for name, solver in _solvers(problem, threads).items():
        preparations[name] = partial(_prepare, name, solver, problem)
    return [
        PythonPeer(name, prepare, threads, SQUARED_DECADES if "adelie" in name else DECADES)
        for name, prepare in preparations.items()
        if package_of(name) in versions()
    ]
