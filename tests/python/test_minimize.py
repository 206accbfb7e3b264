"""minimize, against closed forms and SciPy."""

from typing import Any

import numpy as np
import proxnewton as pn
import pytest
import scipy.optimize as so
import support
from numpy.testing import assert_allclose

START = np.array([1.2, 0.3, 0.8, 1.5])
CENTRE = np.array([3.0, -2.0, 0.25, -0.5])


def distance(x: Any, centre: Any) -> tuple[float, Any]:
    return ((x - centre) ** 2).sum() / 2, x - centre


@pytest.mark.parametrize(
    "derivatives",
    [
        {},
        {"jac": so.rosen_der},
        {"jac": so.rosen_der, "hess": so.rosen_hess},
        {"jac": so.rosen_der, "hessp": so.rosen_hess_prod},
    ],
)
def test_rosenbrock(derivatives: dict[str, Any]) -> None:
    points = []
    result = pn.minimize(lambda x: points.append(x) or so.rosen(x), START, **derivatives)  # type: ignore[func-returns-value]
    assert isinstance(result, so.OptimizeResult)
    assert (result.success, result.status, result.nfev) == (True, 0, len(points))
    assert (result.nhev > 0) == (len(derivatives) == 2)
    assert_allclose(result.x, 1, atol=1e-5)
    assert_allclose(result.jac, so.rosen_der(result.x), atol=1e-6)
    assert np.abs(points).max() < 1e15


@pytest.mark.parametrize("jac", [None, so.rosen_der])
@pytest.mark.parametrize(
    "bounds", [[(None, 0.5), (0, None), (0.3, 0.3), (-1, 2)], so.Bounds(0, 0.6)]
)
def test_as_a_method_of_scipy_it_stays_within_the_bounds(bounds: Any, jac: Any) -> None:
    pairs = np.array([(0, 0.6)] if isinstance(bounds, so.Bounds) else bounds, float)

    def checked(x: Any) -> float:
        assert not ((x < pairs[:, 0]) | (x > pairs[:, 1])).any()
        return so.rosen(x)

    ours = so.minimize(checked, START, jac=jac, bounds=bounds, method=pn.minimize)
    theirs = so.minimize(so.rosen, START, jac=so.rosen_der, bounds=bounds, tol=1e-14)
    assert ours.success
    assert_allclose(ours.x, theirs.x, atol=1e-5)


def test_penalties_give_their_proximal_points() -> None:
    options = {"penalty": "l1", "lam": 1}
    result = so.minimize(distance, START, CENTRE, pn.minimize, True, options=options)
    assert_allclose([*result.x, result.fun], [2, -1, 0, 0, 3 + 1 + 0.15625], atol=1e-6)
    result = pn.minimize(distance, START, CENTRE, jac=True, bounds=[(-0.5, 1.5)] * 4, **options)
    assert_allclose(result.x, [1.5, -0.5, 0, 0], atol=1e-6)
    ball = {"penalty": "l2-ball", "penalty_options": {"radius": 2}}
    result = pn.minimize(distance, START, CENTRE, jac=True, **ball)
    assert_allclose(result.x, 2 * CENTRE / np.linalg.norm(CENTRE), atol=1e-6)
    matrix = support.regression(4, 3)[0]
    u, values, vt = np.linalg.svd(matrix, full_matrices=False)
    result = pn.minimize(distance, np.zeros((4, 3)), matrix, jac=True, penalty="nuclear", lam=1)
    assert_allclose(result.x, u * np.maximum(values - 1, 0) @ vt, atol=1e-6)


def test_callbacks_and_limits() -> None:
    points: list[Any] = []
    result = pn.minimize(so.rosen, START, jac=so.rosen_der, callback=points.append, maxiter=3)
    assert (result.success, result.status, result.nit, len(points)) == (False, 1, 3, 3)
    assert_allclose(points[-1], result.x)

    def stop(intermediate_result: Any) -> None:
        assert intermediate_result.fun == so.rosen(intermediate_result.x)
        raise StopIteration

    result = pn.minimize(so.rosen, START, jac=so.rosen_der, callback=stop)
    assert (result.success, result.status, result.nit) == (False, 99, 1)


def test_failures_are_no_successes() -> None:
    assert not pn.minimize(lambda x: (x.sum(), np.ones(4)), START, jac=True).success
    assert not pn.minimize(so.rosen, START, jac=lambda x: -so.rosen_der(x)).success
    assert "NaN" in pn.minimize(lambda x: np.nan, START).message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jac": lambda x: x[:2]}, "the gradient has the shape"),
        ({"bounds": [(1, 0)] * 4}, "lower bound"),
        ({"bounds": [(0, 1)] * 3}, "a pair for each"),
        ({"lam": 1}, "needs a penalty"),
        ({"constraints": [{"type": "eq"}]}, "as the penalty"),
    ],
)
def test_bad_arguments(arguments: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        pn.minimize(so.rosen, START, **arguments)
