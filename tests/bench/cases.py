"""The benchmark's problems."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import datasets as ds

ACCURACIES = (1e-4, 1e-8)  # relative suboptimality


def label(accuracy: float) -> str:
    return f"{accuracy:.0e}".replace("e-0", "e-")


@dataclass(frozen=True)
class Case:
    """Minimize loss + lambda (a sum_g |w_g|_2 + (1 - a) |w|^2 / 2), where a is `l1_ratio`."""

    name: str
    loss: str
    data: Callable[[], ds.Data]
    weight: float  # lambda; on a path, the last lambda over the first
    path_length: int = 1
    intercept: bool = False
    standardize: bool = False
    l1_ratio: float = 1.0
    group_size: int = 1  # neighbouring columns in each group

    @property
    def penalty(self) -> str:
        if self.group_size > 1:
            return "group-lasso"
        return "l1" if self.l1_ratio == 1 else "elastic-net"


_CASES = [
    Case("garments-logistic", "logistic", ds.garments, 1 / (0.25 * 6000)),
    Case("newswire-logistic", "logistic", ds.newswire, 1 / (0.5 * 542_000)),
    Case("reuters-logistic", "logistic", ds.reuters, 1 / (4 * 19043)),
    Case("estrogen-0.5", "logdet", ds.estrogen, 0.5),
    Case("leukemia-0.5", "logdet", ds.leukemia_correlation, 0.5),
    Case("estrogen-0.2", "logdet", ds.estrogen, 0.2),
    Case("leukemia-0.2", "logdet", ds.leukemia_correlation, 0.2),
    Case("garments-lasso-path", "squared", ds.garments, 0.005, 100),
    Case("reuters-logistic-path", "logistic", ds.reuters, 0.002, 100),
    Case("leukemia-logistic-path", "logistic", ds.leukemia, 0.01, 100),
    Case("tops-logistic", "logistic", ds.tops, 5e-3),
    Case(
        "shirts-standardized-path", "logistic", ds.shirts, 0.01, 100,
        intercept=True, standardize=True,
    ),
    Case("reuters-poisson", "poisson", ds.reuters_word, 1e-3, intercept=True),
    Case("wardrobe-multinomial", "multinomial", ds.wardrobe, 0.01, intercept=True),
    Case("flchain-cox-path", "cox", ds.flchain, 0.05, 100, standardize=True),
    Case(
        "reuters-elastic-net-path", "squared", ds.reuters_scores, 0.005, 100,
        intercept=True, l1_ratio=0.5,
    ),
    Case(
        "patches-group-lasso-path", "squared", ds.patches, 0.01, 100,
        intercept=True, group_size=4,
    ),
]  # fmt: skip
CASES = {case.name: case for case in _CASES}


def select(names: list[str]) -> list[Case]:
    """The named cases, or all of them if none is named."""
    for name in names:
        if name not in CASES:
            raise SystemExit(f"no case is called {name}; choose from {', '.join(CASES)}")
    return [CASES[name] for name in names or CASES]
