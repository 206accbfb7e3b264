"""What the replacements of scikit-learn's estimators share.

Each derives from the class that it replaces, and so has its parameters, their checks and its tags.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.utils.metadata_routing import process_routing

from ._components import Array, Choice
from ._inputs import new_samples
from ._solving import Outcome, Problem, dense_coefficients, warn_unless_converged

# An iteration costs about a pass over the entries, but no less than a pass over the first number.
# The second number of entries takes about as long as checking a fit's arguments.
_LEAST_ENTRIES_PER_ITERATION = 8_000
_SPARE_ENTRIES = 160_000


def spare_iterations(shape: tuple[int, int], outputs: int = 1) -> int:
    """How many iterations cost no more than the call itself: none, unless the data are small."""
    return _SPARE_ENTRIES // max(shape[0] * shape[1] * outputs, _LEAST_ENTRIES_PER_ITERATION)


def solve_and_refine(problem: Problem, lam: float, start: Array | None, spare: int) -> Outcome:
    """Solves to the tolerance, and spends the spare iterations on more digits.

    On small data, equivalent inputs such as a weight of 2 and a repeated row then agree to the
    seven digits that scikit-learn asks of its estimators.
    """
    outcome = problem.solve(lam, start=start)
    warn_unless_converged(outcome)
    if problem.settings["max_iter"] is not None:
        spare = min(spare, problem.settings["max_iter"] - outcome["iterations"])
    if outcome["status"] == "converged" and spare > 0:
        refined = problem.solve(lam, start=outcome["solution"], tol=0.0, max_iter=spare)
        if refined["gap"] <= outcome["gap"] or refined["optimality"] <= outcome["optimality"]:
            outcome = refined | {"iterations": outcome["iterations"] + refined["iterations"]}
    return outcome | {"iterations": max(outcome["iterations"], 1)}


def elastic_net(l1_ratio: float, positive: bool = False) -> Choice:
    bounds = {"lower": 0.0} if positive else {}
    if l1_ratio in (0, 1):
        return "l1" if l1_ratio == 1 else "ridge", bounds
    return "elastic-net", bounds | {"l1-ratio": l1_ratio}


def linear_predictor(estimator: Any, X: Any) -> Array:
    """X coef' + intercept, without a second axis for one output."""
    samples = new_samples(estimator, X)
    coef = dense_coefficients(estimator)
    eta = samples.matrix.times(coef.T) + estimator.intercept_
    eta = eta.astype(np.result_type(samples.dtype, coef.dtype), copy=False)
    return eta[:, 0] if eta.shape[1] == 1 else eta


def splitter_parameters(estimator: Any, params: dict[str, Any], **own: Any) -> dict[str, Any]:
    """The metadata that is routed to `cv.split`, such as groups. `own` is what `fit` consumes."""
    if get_config()["enable_metadata_routing"]:
        return process_routing(estimator, "fit", **own, **params).splitter.split
    if params:
        raise ValueError(
            f"to pass {', '.join(params)} to the splitter, first call "
            "sklearn.set_config(enable_metadata_routing=True)"
        )
    return {}
