"""Writes reference.txt: small random problems, and the optima that CVXPY with Clarabel finds.

    python3 tests/penalties/make_reference.py

A line is `matrix NAME ROWS COLUMNS VALUES...`, down the columns, or
`case PROBLEM PENALTY LAMBDA OPTIMUM OPTION=VALUE...`, where a value may name a matrix.
"""

from collections.abc import Callable
from pathlib import Path
from statistics import NormalDist
from typing import Any

import cvxpy as cp
import numpy as np

# A penalty's value and constraints, from the coefficients.
Terms = tuple[Any, list[Any]]
Case = tuple[str, str, Callable[[Any], Terms]]

N, P, LAMBDA = 30, 8, 0.15
rng = np.random.default_rng(5)
X = np.round(rng.normal(size=(N, P)) * np.linspace(0.6, 2, P) + 0.5 * rng.normal(size=(N, 1)), 2)
Y = np.round(X @ (rng.normal(size=(P, P)) * (rng.random((P, 1)) < 0.7)) + rng.normal(size=(N, P)), 2)
M: dict[str, Any] = {
    "x": X,
    "y": Y,
    "labels": np.where(Y[:, 0] + 12 * rng.normal(size=N) > 0, 1.0, -1.0),
    "covariance": np.round(np.cov(X.T), 2),
    "groups": np.array([7, 2, 7, 4, 2, 7, 0, 7.0]),
    "weights": np.array([1.5, 0, 6, 0.7]),
    "factors": np.array([1, 0, 2, 0.5, 1, 3, 0, 1]),
    "group_factors": np.array([2, 1, 2, 0, 1, 2, 0.5, 2]),
    "pairs": np.add.outer(np.arange(P) // 3, np.arange(P) // 3) * 1.0,
    "pair_factors": 1 + np.abs(np.subtract.outer(np.arange(P), np.arange(P))) / 4,
    "falling": np.array([4, 3, 3, 2, 1, 1, 0.5, 0]),
    "a": np.round(rng.normal(size=(3, P)), 1),
    "b": np.array([1, -2, 0.5]),
    "tall": np.round(rng.normal(size=(10, P)), 1),
    "normal": np.array([1, -2, 0, 0.5, 1, 3, -1, 1]),
    "members": np.array([[0, 1, 2, 2, 3, 4, 4, 5, 0, 5, 6], [0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 3.0]]).T,
    "overlap_weights": np.array([1, 25, 0.5, 2]),
}
F, NORMAL = M["factors"][:, None], M["normal"][:, None]
SCALES = X.std(axis=0)[:, None]


def l1(w: Any) -> Any:
    return cp.sum(cp.abs(w))


def l2(w: Any) -> Any:
    return cp.norm(cp.vec(w, order="F"), 2)


def linf(w: Any) -> Any:
    return cp.max(cp.abs(w))


def by_group(norm: Callable[[Any], Any], w: Any, weights: Any = M["weights"]) -> Any:
    labels = np.unique(M["groups"])
    return cp.hstack([t * norm(w[M["groups"] == g, :]) for g, t in zip(labels, weights, strict=True)])


def overlapping(w: Any) -> Any:
    features, groups = M["members"].astype(int).T
    return sum(t * l2(w[features[groups == g], :]) for g, t in enumerate(M["overlap_weights"]))


def variation(image: Any, order: int) -> Any:
    rows, columns = image.shape
    down = np.eye(rows, k=1) - np.diag(np.arange(rows) < rows - 1)
    across = np.eye(columns, k=1) - np.diag(np.arange(columns) < columns - 1)
    pairs = cp.vstack([cp.vec(down @ image, order="F"), cp.vec(image @ across.T, order="F")])
    return cp.sum(cp.norm(pairs, order, axis=0))


def column_images(w: Any) -> Any:
    return sum(variation(cp.reshape(w[:, k], (4, 2), order="F"), 1) for k in range(w.shape[1]))


def sorted_l1(w: Any, weights: Any) -> Any:
    drops = -np.diff(np.append(weights, 0))
    return sum(d * cp.sum_largest(cp.abs(w), k + 1) for k, d in enumerate(drops) if d > 0)


def elastic(w: Any, ratio: float, factors: Any) -> Any:
    # With cp.square of a symmetric variable, CVXPY 1.7 misses the ridge's closed form.
    squares = cp.sum_squares(cp.multiply(np.sqrt(factors) * np.ones(w.shape), w))
    return ratio * l1(cp.multiply(factors, w)) + (1 - ratio) * squares / 2


def quantiles(count: int) -> list[float]:
    return [NormalDist().inv_cdf(1 - 0.1 * (k + 1) / (2 * count)) for k in range(count)]


def semidefinite(w: Any) -> list[Any]:
    return [w >> 0] if w.is_symmetric() else [w == w.T, w >> 0]


def symmetric(w: Any) -> list[Any]:
    return [] if w.is_symmetric() else [w == w.T]


GROUPED = "groups=groups weights=weights"
ANY_SHAPE: list[Case] = [
    ("none", "", lambda w: (0, [])),
    ("l1", "", lambda w: (l1(w), [])),
    ("elastic-net", "l1-ratio=0.3", lambda w: (elastic(w, 0.3, 1), [])),
    ("ridge", "", lambda w: (elastic(w, 0, 1), [])),
    ("l2", "", lambda w: (l2(w), [])),
    ("linf", "", lambda w: (linf(w), [])),
    ("max", "", lambda w: (cp.max(w), [])),
    ("slope", "", lambda w: (sorted_l1(w, quantiles(w.size)), [])),
    ("hinge", "margin=0.5", lambda w: (cp.sum(cp.pos(0.5 - w)), [])),
    ("deadzone", "width=0.2", lambda w: (cp.sum(cp.pos(cp.abs(w) - 0.2)), [])),
    ("nonnegative", "", lambda w: (0, [w >= 0])),
    ("box", "lower=-0.2 upper=0.4", lambda w: (0, [w >= -0.2, w <= 0.4])),
    ("simplex", "", lambda w: (0, [w >= 0, cp.sum(w) == 1])),
    ("l1-ball", "", lambda w: (0, [l1(w) <= 1])),
    ("l2-ball", "radius=0.5", lambda w: (0, [l2(w) <= 0.5])),
    ("linf-ball", "radius=0.3", lambda w: (0, [linf(w) <= 0.3])),
    ("affine", "", lambda w: (0, [cp.sum(w) == 1])),
    ("box-affine", "lower=-0.1 upper=0.5", lambda w: (0, [w >= -0.1, w <= 0.5, cp.sum(w) == 1])),
    ("l1-affine", "total=2", lambda w: (l1(w), [cp.sum(w) == 2])),
]
BY_ROW: list[Case] = [
    ("l1", "factors=factors lower=0", lambda w: (l1(cp.multiply(F, w)), [w >= 0])),
    ("elastic-net", "factors=factors upper=0.3", lambda w: (elastic(w, 0.5, F), [w <= 0.3])),
    ("l2", "factors=factors", lambda w: (l2(cp.multiply(F, w)), [])),
    ("fused", "", lambda w: (l1(cp.diff(w, axis=0)), [])),
    ("group-lasso", "", lambda w: (cp.sum(cp.norm(w, 2, axis=1)), [])),
    ("group-lasso", GROUPED, lambda w: (cp.sum(by_group(l2, w)), [])),
    (
        "group-lasso",
        "groups=groups factors=group_factors",
        lambda w: (cp.sum(by_group(l2, w, [0.5, 1, 0, 2])), []),
    ),
    (
        "sparse-group-lasso",
        GROUPED + " l1-ratio=0.4",
        lambda w: (0.4 * l1(w) + 0.6 * cp.sum(by_group(l2, w)), []),
    ),
    ("group-linf", GROUPED, lambda w: (cp.sum(by_group(linf, w)), [])),
    (
        "overlapping-group-lasso",
        "members=members weights=overlap_weights",
        lambda w: (overlapping(w), []),
    ),
    ("total-variation", "", lambda w: (variation(w, 1), [])),
    ("total-variation", "isotropic=true", lambda w: (variation(w, 2), [])),
    ("total-variation", "height=4", lambda w: (column_images(w), [])),
    ("group-ball", GROUPED, lambda w: (0, [cp.sum(by_group(l2, w)) <= 1])),
    ("group-bounds", GROUPED + " radius=0.4", lambda w: (0, [by_group(l2, w) <= 0.4])),
    ("l1-ball", "factors=factors", lambda w: (0, [l1(cp.multiply(F, w)) <= 1])),
    ("simplex", "total=2 relation=at-most", lambda w: (0, [w >= 0, cp.sum(w) <= 2])),
    (
        "box-affine",
        "normal=normal relation=at-least total=4 upper=0.6",
        lambda w: (0, [w <= 0.6, cp.sum(cp.multiply(NORMAL, w)) >= 4]),
    ),
    # The combinators, which reference_test.cpp makes under these names.
    ("scaled", "", lambda w: (3 * l2(w), [])),
    ("stretched", "", lambda w: (cp.sum(cp.pos(1 + 2 * w)), [])),
    ("shifted", "", lambda w: (l1(w - NORMAL / 4), [])),
    ("tilted", "", lambda w: (l1(w) + cp.sum(cp.multiply(NORMAL, w)) / (10 * LAMBDA), [])),
    ("conjugate", "", lambda w: (0, [linf(w) <= LAMBDA])),
    ("blockwise", "", lambda w: (l1(w[[5, 0], :]) + l2(w[[1, 6, 3], :]), [w[[2], :] >= 0.5])),
]
VECTOR: list[Case] = [
    ("slope", "weights=falling", lambda w: (sorted_l1(w, M["falling"]), [])),
    ("affine", "matrix=a total=b", lambda w: (0, [M["a"] @ w[:, 0] == M["b"]])),
    ("ellipsoid", "matrix=a total=b", lambda w: (0, [l2(M["a"] @ w[:, 0] - M["b"]) <= 1])),
    ("ellipsoid", "matrix=tall radius=3", lambda w: (0, [l2(M["tall"] @ w - 1) <= 3])),
    ("second-order-cone", "", lambda w: (0, [l2(w[:-1]) <= w[-1, 0]])),
]
MATRIX: list[Case] = [
    ("nuclear", "", lambda w: (cp.normNuc(w), [])),
    ("spectral", "", lambda w: (cp.sigma_max(w), [])),
    ("nuclear-ball", "radius=3", lambda w: (0, [cp.normNuc(w) <= 3])),
    ("spectral-ball", "", lambda w: (0, [cp.sigma_max(w) <= 1])),
]
SQUARE: list[Case] = [
    ("trace", "", lambda w: (cp.trace(w), semidefinite(w))),
    ("max-eigenvalue", "", lambda w: (cp.lambda_max((w + w.T) / 2), symmetric(w))),
    ("psd", "", lambda w: (0, semidefinite(w))),
    ("spectraplex", "", lambda w: (0, [*semidefinite(w), cp.trace(w) == 1])),
    (
        "eigenvalue-box",
        "lower=0.3",
        lambda w: (0, [*symmetric(w), w >> 0.3 * np.eye(P), w << np.eye(P)]),
    ),
]
PRECISION: list[Case] = [
    ("l1", "factors=pair_factors", lambda w: (l1(cp.multiply(M["pair_factors"], w)), [])),
    ("elastic-net", "diagonal=false", lambda w: (elastic(w, 0.5, 1 - np.eye(P)), [])),
    (
        "group-lasso",
        "groups=pairs",
        lambda w: (sum(l2(cp.multiply(M["pairs"] == g, w)) for g in range(5)), []),
    ),
]
# Under standardization, norms see scaled coefficients, but bounds and equations do not.
STANDARDIZED: list[Case] = [
    ("group-lasso", GROUPED, lambda w: (cp.sum(by_group(l2, cp.multiply(SCALES, w))), [])),
    ("elastic-net", "upper=0.3", lambda w: (elastic(cp.multiply(SCALES, w), 0.5, 1), [w <= 0.3])),
    ("l2-ball", "", lambda w: (0, [l2(cp.multiply(SCALES, w)) <= 1])),
    ("shifted", "", lambda w: (l1(cp.multiply(SCALES, w - NORMAL / 4)), [])),
    *[
        (name, "coefficients=original" if name == "simplex" else options, terms)
        for name, options, terms in ANY_SHAPE + VECTOR
        if name in ("box", "simplex", "box-affine", "affine")
    ],
]
PROBLEMS: dict[str, list[Case]] = {
    "squared": ANY_SHAPE + BY_ROW + VECTOR,
    "responses": ANY_SHAPE + BY_ROW + MATRIX,
    "square": SQUARE,
    "logistic": ANY_SHAPE + BY_ROW,
    "standardized": STANDARDIZED,
    "logdet": PRECISION + SQUARE + MATRIX + [c for c in ANY_SHAPE if c[0] in ("ridge", "l2", "box")],
}


def loss(problem: str) -> tuple[Any, Any]:
    if problem == "logdet":
        w = cp.Variable((P, P), symmetric=True)
        return w, cp.trace(M["covariance"] @ w) - cp.log_det(w)
    columns = {"responses": 3, "square": P}.get(problem, 1)
    w = cp.Variable((P, columns))
    prediction = X @ w + np.ones((N, 1)) @ cp.Variable((1, columns))
    if problem == "logistic":
        return w, cp.sum(cp.logistic(-cp.multiply(M["labels"][:, None], prediction))) / N
    return w, cp.sum_squares(prediction - Y[:, :columns]) / (2 * N)


def optimum(problem: str, terms: Callable[[Any], Terms]) -> float:
    w, smooth = loss(problem)
    penalty, constraints = terms(w)
    program = cp.Problem(cp.Minimize(smooth + LAMBDA * penalty), constraints)
    for tolerance in (1e-11, 1e-10, 1e-9, 1e-8):
        program.solve(
            solver="CLARABEL", tol_gap_abs=tolerance, tol_gap_rel=tolerance, tol_feas=tolerance
        )
        if program.status == "optimal":
            return float(program.value)
    raise RuntimeError(f"Clarabel ended with {program.status} on {problem}")


def main() -> None:
    lines = []
    for name, values in M.items():
        matrix = values.reshape(len(values), -1)
        numbers = " ".join(f"{value:g}" for value in matrix.ravel(order="F"))
        lines.append(f"matrix {name} {matrix.shape[0]} {matrix.shape[1]} {numbers}")
    for problem, cases in PROBLEMS.items():
        for penalty, options, terms in cases:
            value = optimum(problem, terms)
            lines.append(f"case {problem} {penalty} {LAMBDA} {value:.12g} {options}".strip())
    Path(__file__).with_name("reference.txt").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
