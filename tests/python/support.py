"""Seeded data, and ways to run the command and other interpreters."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def regression(n: int = 120, p: int = 12, seed: int = 0) -> tuple[Any, Any]:
    """Correlated columns off the origin, of which three matter."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(n, p)) + 0.5 * random.normal(size=(n, 1)) + 0.3
    return X, X[:, :3] @ [1.5, -1.0, 0.7] + 0.5 + random.normal(size=n)


def classes(count: int, n: int = 150, p: int = 8) -> tuple[Any, Any]:
    X, y = regression(n, p)
    return X, np.digitize(y, np.quantile(y, np.linspace(0, 0.9, count + 1)[1:-1]))


def counts() -> tuple[Any, Any]:
    X, y = regression()
    return X, np.random.default_rng(1).poisson(np.exp(y / 4))


def survival() -> tuple[Any, Any]:
    X, y = regression(100, 5)
    random = np.random.default_rng(2)
    return X, np.column_stack([random.exponential(np.exp(-y / 2)), random.random(100) < 0.7])


def built(variable: str) -> str:
    """The command or the plugin, whose paths CTest provides."""
    if variable not in os.environ:
        pytest.skip(f"{variable} is not set")
    return os.environ[variable]


def command(*words: object) -> str:
    line = [built("PROXNEWTON_PROGRAM"), *map(str, words)]
    return subprocess.run(line, stdout=subprocess.PIPE, text=True, check=True).stdout


def run_python(program: str, **environment: str) -> str:
    """What a program prints in an interpreter of its own."""
    line = [sys.executable, "-c", textwrap.dedent(program)]
    return subprocess.run(
        line,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        timeout=600,
        env=os.environ | environment,
    ).stdout
