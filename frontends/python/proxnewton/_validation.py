"""Any loss and penalty, with lambda chosen by cross-validation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import check_cv
from sklearn.utils.validation import check_is_fitted

from ._components import File, Loss, Penalty
from ._estimator import Estimator
from ._general import General
from ._path import Path, grid_settings, lambda_axes
from ._solving import fold_numbers, index_splits, warn_unless_converged

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _axis(key: str, values: Sequence[Any]) -> tuple[bool, str, list[Any]]:
    role, _, option = key.partition(".")
    if role not in ("loss", "penalty") or not option:
        raise ValueError(f"a key of the grid is loss.OPTION or penalty.OPTION, not {key!r}")
    return role == "loss", option.replace("_", "-"), list(values)


class EstimatorCV(General):
    """An `Estimator` that chooses its lambda. The folds are fitted in parallel.

    Parameters
    ----------
    lams, lam_min_ratio
        As in `path`. A default range is extended while the score at its end still improves.
    cv : int, a splitter, or a list of splits
        A count gives the command's folds: shuffled by `seed`, with classes and events spread
        evenly. Splits must hold each sample out once, as those of `KFold` and `GroupKFold` do.
    measure : str
        "deviance", "squared-error", "absolute-error", "misclassification", "auc", "concordance",
        or for "logdet" also "ebic".
    rule : "best" or "1se"
        Takes the best lambda, or the largest within a standard error of it.
    grid : dict
        Values to try for options, such as {"penalty.l1_ratio": [0.1, 0.5]} or {"loss.delta": [1, 2]}.
    relax : float or list
        Values to try, as in `Estimator`.

    The others are those of `Estimator`.

    Attributes
    ----------
    lam_, lam_best_, lam_1se_ : float
        The chosen lambda, and those of the two rules.
    best_options_ : dict
        The winning values of `grid` and `relax`.
    lams_, cv_mean_, cv_standard_error_ : arrays
        The curve.
    cv_scores_ : array
        A row per fold.
    path_ : Path
        The fits on all the data.
    notes_ : list of str
        On folds that were left out, and on a best lambda at an end of the grid.

    The others are those of `Estimator`.
    """

    def __init__(
        self,
        loss: str | Loss = "squared",
        penalty: str | Penalty = "l1",
        *,
        lams: int | ArrayLike = 100,
        lam_min_ratio: float | None = None,
        cv: Any = 10,
        seed: int = 0,
        measure: str = "deviance",
        rule: str = "best",
        loss_options: Mapping[str, Any] | None = None,
        penalty_options: Mapping[str, Any] | None = None,
        grid: Mapping[str, Sequence[Any]] | None = None,
        relax: float | Sequence[float] = 1.0,
        fit_intercept: bool = True,
        standardize: bool = False,
        tol: float = 1e-6,
        max_iter: int = 10_000,
        max_seconds: float | None = None,
        solver: str | Mapping[str, Any] | None = None,
        threads: int | None = None,
        plugins: Sequence[File] = (),
    ) -> None:
        self.loss = loss
        self.penalty = penalty
        self.lams = lams
        self.lam_min_ratio = lam_min_ratio
        self.cv = cv
        self.seed = seed
        self.measure = measure
        self.rule = rule
        self.loss_options = loss_options
        self.penalty_options = penalty_options
        self.grid = grid
        self.relax = relax
        self.fit_intercept = fit_intercept
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.max_seconds = max_seconds
        self.solver = solver
        self.threads = threads
        self.plugins = plugins

    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """As `Estimator.fit`. `groups` goes to the splitter."""
        if self.rule not in ("best", "1se"):
            raise ValueError(f"rule must be 'best' or '1se', not {self.rule!r}")
        shared = Estimator().get_params().keys() & self.get_params(deep=False).keys()
        template = Estimator(**{name: getattr(self, name) for name in shared})
        posed = template._pose(X, y, sample_weight, offset, strata)
        axes = {key: _axis(key, values) for key, values in (self.grid or {}).items()}
        relaxations = np.atleast_1d(np.asarray(self.relax, np.float64)).tolist()
        outcome = posed.problem.cross_validate(
            measure=self.measure,
            axes=list(axes.values()),
            relaxations=None if relaxations == [1] else relaxations,
            **self._folds(X, y, groups, posed.shape[0]),
            **grid_settings(self.lams, self.lam_min_ratio, posed, self._input()),
        )
        if outcome["best"] is None:
            raise RuntimeError(f"no lambda has a score: {outcome['message']}")
        warn_unless_converged(outcome)

        for name in ("n_features_in_", "feature_names_in_", "classes_", "_columns"):
            self.__dict__.pop(name, None)
            if hasattr(template, name):
                setattr(self, name, getattr(template, name))
        # The path's models are those of the winner.
        posed.problem.loss, posed.problem.penalty = outcome["loss"], outcome["penalty"]
        template.relax = outcome["relax"]
        self.best_options_ = {"relax": outcome["relax"]} | {
            key: outcome["loss" if of_loss else "penalty"][1][option]
            for key, (of_loss, option, _) in axes.items()
        }
        self.path_ = Path(template, posed, outcome["path"])
        self.lams_, self.notes_ = self.path_.lams, outcome["notes"]
        self.cv_mean_, self.cv_standard_error_ = outcome["mean"], outcome["standard_error"]
        self.cv_scores_ = outcome["scores"]
        best, simplest = outcome["best"], outcome["one_standard_error"]
        self.lam_best_, self.lam_1se_ = self.lams_[best], self.lams_[simplest]
        chosen = best if self.rule == "best" else simplest
        self._adopt(self.path_._model.at(self.lams_[chosen]))
        self._record(outcome["path"]["fits"][chosen])
        return self

    def _folds(self, X: Any, y: Any, groups: Any, count: int) -> dict[str, Any]:
        if isinstance(self.cv, Integral):
            if groups is not None:
                raise ValueError("groups need a splitter that uses them, such as cv=GroupKFold()")
            if count < 2:
                raise ValueError(f"cross-validation needs more than {count} sample")
            return {"n_folds": int(self.cv), "seed": self.seed}
        folds = fold_numbers(index_splits(check_cv(self.cv), X, y, count, groups=groups), count)
        if folds is None:
            raise ValueError(
                "the splits must hold each sample out once, and train on all others: "
                "for other splits, use GridSearchCV over an Estimator's lam"
            )
        return {"folds": folds}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the curve with matplotlib, with its standard errors and the two rules' lambdas."""
        check_is_fitted(self)
        ax = lambda_axes(ax, self.measure)
        known = np.isfinite(self.cv_mean_ + self.cv_standard_error_)
        curve = self.lams_[known], self.cv_mean_[known], self.cv_standard_error_[known]
        ax.errorbar(*curve, fmt=".", ecolor="lightgray")
        ax.axvline(self.lam_best_, color="black", linestyle="--", label="best")
        ax.axvline(self.lam_1se_, color="black", linestyle=":", label="1se")
        ax.legend()
        return ax
