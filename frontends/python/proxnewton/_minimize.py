"""Any smooth function plus a penalty, in SciPy's conventions."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from . import _core
from ._components import Array, Penalty, component, solver_settings

# As those of SciPy's L-BFGS-B. Any other end has the status 2.
_STATUSES = {
    "converged": 0,
    "iteration-limit": 1,
    "evaluation-limit": 1,
    "time-limit": 1,
    "cancelled": 99,
}
_SETTINGS = {
    "maxiter": "max_iter",
    "maxfun": "max_evaluations",
    "max_seconds": "max_seconds",
    "threads": "threads",
}
_DIFFERENCE_STEP = np.finfo(np.float64).eps ** (1 / 3)


class _Objective:
    """The user's functions, as the binding calls them."""

    def __init__(
        self,
        fun: Callable[..., Any],
        x0: ArrayLike,
        args: tuple[Any, ...],
        derivatives: tuple[Any, Any, Any],
        bounds: Any,
        callback: Callable[..., Any] | None,
    ) -> None:
        self._fun, self._args, self.callback = fun, args, callback
        self._jac, self._hess, self._hessp = derivatives
        self.has_hessian = callable(self._hess) or callable(self._hessp)
        self._hessian: tuple[Array, Any] | None = None
        self._reports_results = callback is not None and _takes_result(callback)
        self.nfev = self.njev = self.nhev = 0
        self.x0 = np.atleast_1d(np.asarray(x0, np.float64))
        if self.x0.size == 0 or not np.isfinite(self.x0).all():
            raise ValueError("x0 must have entries, and all must be finite")
        self.lower, self.upper = _bound_arrays(bounds, self.x0.shape)
        if self.lower is not None:
            self.x0 = np.clip(self.x0, self.lower, self.upper)

    def _value(self, x: Array) -> float:
        self.nfev += 1
        return _scalar(self._fun(x.copy(), *self._args))

    def evaluate(self, x: Array, with_gradient: bool) -> tuple[float, Any]:
        x = x.reshape(self.x0.shape)
        if self._jac is True:
            self.nfev, self.njev = self.nfev + 1, self.njev + 1
            value, gradient = self._fun(x, *self._args)
            value = _scalar(value)
        else:
            value = self._value(x)
            if with_gradient and np.isfinite(value):
                self.njev += 1
                given = callable(self._jac)
                gradient = self._jac(x, *self._args) if given else self._differences(x, value)
        if not (with_gradient and np.isfinite(value)):
            return value, None
        if np.size(gradient) != x.size:
            raise ValueError(f"the gradient has the shape {np.shape(gradient)}, but x {x.shape}")
        return value, np.reshape(gradient, x.shape)

    def _differences(self, x: Array, value: float) -> Array:
        """Of second order: central, or one-sided beside a bound."""
        gradient, point = np.zeros(x.shape), x.copy()

        def moved(j: tuple[int, ...], step: float) -> float:
            point[j] = x[j] + step
            result = self._value(point)
            point[j] = x[j]
            return result

        for j in np.ndindex(x.shape):
            step = _DIFFERENCE_STEP * max(abs(x[j]), 1)
            below = np.inf if self.lower is None else x[j] - self.lower[j]
            above = np.inf if self.upper is None else self.upper[j] - x[j]
            if min(below, above) > step:
                gradient[j] = (moved(j, step) - moved(j, -step)) / (2 * step)
            elif max(below, above) > 0:
                step = min(step, above / 3) if above > below else -min(step, below / 3)
                gradient[j] = (4 * moved(j, step) - moved(j, 2 * step) - 3 * value) / (2 * step)
        return gradient

    def hessian_times(self, x: Array, v: Array) -> Array:
        x, v = x.reshape(self.x0.shape), v.reshape(self.x0.shape)
        if not callable(self._hess):
            self.nhev += 1
            return np.reshape(self._hessp(x, v, *self._args), x.shape)
        if self._hessian is None or not np.array_equal(self._hessian[0], x):
            self.nhev += 1
            self._hessian = x, self._hess(x.copy(), *self._args)
        return np.reshape(np.asarray(self._hessian[1] @ v.ravel()), x.shape)

    def report(self, x: Array, objective: float) -> bool:
        """Calls the callback. False to stop."""
        assert self.callback is not None
        x = x.reshape(self.x0.shape)
        try:
            if self._reports_results:
                self.callback(intermediate_result=OptimizeResult(x=x, fun=objective))
            else:
                self.callback(x)
        except StopIteration:
            return False
        return True


def _scalar(value: Any) -> float:
    if np.size(value) != 1:
        raise ValueError(f"fun must return a number, but gave the shape {np.shape(value)}")
    return float(np.asarray(value).item())


def _takes_result(callback: Callable[..., Any]) -> bool:
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:  # a built-in function may have no signature
        return False


def _bound_arrays(bounds: Any, shape: tuple[int, ...]) -> tuple[Any, Any]:
    """The lower and upper bounds in the shape of x, or None twice."""
    if bounds is None:
        return None, None
    if isinstance(bounds, Bounds):
        lower, upper = np.broadcast_to(bounds.lb, shape), np.broadcast_to(bounds.ub, shape)
    else:
        pairs, size = np.array(list(bounds), np.float64), np.prod(shape)  # None becomes NaN
        if pairs.shape not in ((size, 2), (1, 2)):
            raise ValueError(f"bounds must have a pair for each of the {size} variables")
        pairs = np.broadcast_to(np.where(np.isnan(pairs), [-np.inf, np.inf], pairs), (size, 2))
        lower, upper = pairs[:, 0].reshape(shape), pairs[:, 1].reshape(shape)
    if not (lower <= upper).all():
        raise ValueError("each lower bound must be at most its upper bound")
    return lower, upper


def _bounded_penalty(penalty: Any, options: Any, objective: _Objective) -> Any:
    if objective.lower is None:
        return component("none" if penalty is None else penalty, options, Penalty)
    if isinstance(penalty, Penalty):
        raise TypeError("a proxnewton.Penalty takes no bounds: keep them in its value and prox")
    bounds = {"lower": objective.lower, "upper": objective.upper}
    name = "box" if penalty in (None, "none") else penalty
    return component(name, {**(options or {}), **bounds}, Penalty)


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Callable[..., Any] | None = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> OptimizeResult:
    """Minimizes fun(x, *args) + penalty(x; lam). It also serves as `method=` in SciPy's minimize.

    Parameters
    ----------
    fun, x0, args, jac, hess, hessp, bounds, callback
        As in `scipy.optimize.minimize`. x0 may also be a matrix. Without `jac`, each gradient takes
        two calls of `fun` per variable. `fun` is never called outside the bounds, and may return
        infinity outside its domain.
    constraints
        Must be empty. The catalog's constraints, such as "simplex", are given as `penalty`.
    tol : float, default 1e-6
        Bounds the composite gradient step, relative to the problem's own scale.
    options, **keywords
        Either may hold any of these:

        - `penalty`: a name of the catalog or a `Penalty`, with its weight `lam` (default 1) and
          its `penalty_options`.
        - `maxiter`, `maxfun` and `max_seconds`: limits.
        - `solver`: as in `Estimator`. By default L-BFGS, or Newton's method given a Hessian.
        - `threads`: the solver's own, 1 by default so that `fun` has the cores.
        - `disp`: prints how the solve ended.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With `x`, `fun` (the penalty included), `jac` (of `fun` alone), `optimality`, `success`,
        `status`, `message`, `nit`, `nfev`, `njev` and `nhev`.
    """
    if constraints:
        raise ValueError("give a constraint of the catalog as the penalty, such as 'affine'")
    given = {**(options or {}), **keywords}
    args = args if isinstance(args, tuple) else (args,)
    objective = _Objective(fun, x0, args, (jac, hess, hessp), bounds, callback)
    if "lam" in given and given.get("penalty") is None:
        raise ValueError("lam needs a penalty, such as penalty='l1'")
    penalty = given.pop("penalty", None)
    penalty = _bounded_penalty(penalty, given.pop("penalty_options", None), objective)
    lam, verbose = float(given.pop("lam", 1.0)), given.pop("disp", False)
    solver = given.pop("solver", {"hessian": "exact"} if objective.has_hessian else None)
    settings = {"tol": given.pop("tol", tol), "threads": 1, **solver_settings(solver)}
    settings |= {ours: given.pop(name) for name, ours in _SETTINGS.items() if name in given}
    if given:
        warnings.warn(f"unknown options: {', '.join(given)}", OptimizeWarning, stacklevel=2)

    outcome = _core.minimize(objective, penalty, lam, settings)
    x = outcome["solution"].reshape(objective.x0.shape)
    if objective.lower is not None:
        x = np.clip(x, objective.lower, objective.upper)
    gradient = objective.evaluate(x.copy(), True)[1]
    if verbose:
        print(outcome["message"])
    return OptimizeResult(
        x=x,
        fun=outcome["objective"],
        jac=gradient,
        optimality=outcome["optimality"],
        success=outcome["status"] == "converged",
        status=_STATUSES.get(outcome["status"], 2),
        message=outcome["message"],
        nit=outcome["iterations"],
        nfev=objective.nfev,
        njev=objective.njev,
        nhev=objective.nhev,
    )
