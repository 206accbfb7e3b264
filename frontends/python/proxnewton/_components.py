"""Losses, penalties and solvers: by name, from plugins, or written in Python."""

from __future__ import annotations

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike, NDArray

from . import _core

Array: TypeAlias = NDArray[Any]
Choice: TypeAlias = tuple[str, dict[str, Any]]
File: TypeAlias = str | os.PathLike[str]

PYTHON_COMPONENT = "python"  # the library's name for a Loss or a Penalty
_SOLVER_ROLES = ("method", "hessian", "subsolver", "search", "inner_stop")


class Loss(ABC):
    """Subclass this to fit a linear model with a loss of your own.

    The library forms the predictions `eta`, with the intercept and the offset, and minimizes the
    weighted mean of the samples' losses. Methods get all samples at once, on the thread that called
    `fit`. Arrays have one axis, or a second where there are several outputs or targets.

    To earn a duality gap, also write `conjugate(self, derivative, y)`: for each sample, the
    supremum over eta of derivative * eta - loss, which may be infinite.
    """

    outputs: int = 1
    """The predictions per sample."""
    convex: bool = True
    """Where this is false, the result is a stationary point."""

    @abstractmethod
    def terms(self, eta: Array, y: Array) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """Each sample's loss, and its first and second derivatives in eta."""

    def mean(self, eta: Array) -> Array:
        """The mean response, which `predict` returns: the inverse link."""
        return eta


class Penalty(ABC):
    """Subclass this to add a convex penalty or a constraint of your own.

    Methods get all coefficients but the intercept: a vector, or a matrix with a column per output.
    """

    needs_lam: bool = True
    """False for a constraint, which ignores lam."""

    @abstractmethod
    def value(self, x: Array, lam: float) -> float:
        """The penalty with lam included, or infinity outside its domain."""

    @abstractmethod
    def prox(self, z: Array, step: float, lam: float) -> ArrayLike:
        """The x that minimizes step * value(x, lam) + |x - z|^2 / 2."""


def catalog() -> dict[str, list[dict[str, Any]]]:
    """The components of each role, such as "loss" or "penalty", with their help and options."""
    roles = json.loads(_core.catalog_json())
    return {
        role: [each for each in components if each["name"] != PYTHON_COMPONENT]
        for role, components in roles.items()
    }


def load_plugin(file: File) -> None:
    """Adds the components of a C++ plugin to this process. Loading one again does nothing."""
    _core.load_plugin(os.fspath(file))


def choice(name: str, options: Mapping[str, Any] | None = None) -> Choice:
    """A component by name. An option such as `l1-ratio` may be spelt `l1_ratio`."""
    if not isinstance(name, str):
        raise TypeError(f"expected the name of a component, but got {name!r}")
    given = (options or {}).items()
    return name, {key.replace("_", "-"): value for key, value in given if value is not None}


def component(given: object, options: Mapping[str, Any] | None, base: type) -> Any:
    """A loss or a penalty as the binding takes it. `base` is Loss or Penalty."""
    if isinstance(given, str):
        return choice(given, options)
    kind = base.__name__
    if not isinstance(given, base):
        raise TypeError(f"the {kind.lower()} must be a name or a proxnewton.{kind}, not {given!r}")
    if options:
        raise ValueError(f"a proxnewton.{kind} takes no options: give them to its constructor")
    return given


def solver_settings(solver: str | Mapping[str, Any] | None) -> dict[str, Any]:
    """From a preset's name, or from roles mapped to a name or to (name, options)."""
    if isinstance(solver, str):
        return {"preset": solver}
    settings = {}
    for role, part in (solver or {}).items():
        if role not in _SOLVER_ROLES:
            raise ValueError(f"the solver's roles are {', '.join(_SOLVER_ROLES)}, not {role!r}")
        settings[role] = choice(part) if isinstance(part, str) else choice(*part)
    return settings
