"""The benchmark's problems."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import datasets as ds
import synthetic

ACCURACIES = (1e-4, 1e-8)  # relative suboptimality
MCP_GAMMA = 3.0


def label(accuracy: float) -> str:
    return f"{accuracy:.0e}".replace("e-0", "e-")


@dataclass(frozen=True)
class Case:
    """Minimize loss + lambda (a sum_g |w_g|_2 + (1 - a) |w|^2 / 2), where a is `l1_ratio`.

    The penalties "slope" and "mcp" take the place of that sum, as the command defines them.
    """

    name: str
    loss: str
    data: Callable[[], ds.Data]
    weight: float  # lambda; on a path, the last lambda over the first
    path_length: int = 1
    intercept: bool = False
    standardize: bool = False
    penalty: str = "l1"
    l1_ratio: float = 1.0
    group_size: int = 1  # neighbouring columns in each group, with all their outputs
    levels: tuple[int, ...] = ()  # of the categories whose indicators are the last columns
    certified: bool = True  # otherwise its optimum is only the best value that was found

    @property
    def accuracies(self) -> tuple[float, ...]:
        """MCP has many stationary points, so there the mean over the path must be within 1%."""
        if self.penalty == "mcp":
            return (1e-2,)
        return ACCURACIES if self.certified else ACCURACIES[:1]


_uncertified = partial(Case, intercept=True, certified=False)
_ridge = partial(_uncertified, penalty="ridge", l1_ratio=0)
_no_intercept = partial(_uncertified, intercept=False)
_grouped = partial(_uncertified, penalty="group-lasso")
_slope = partial(_uncertified, penalty="slope")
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
        intercept=True, penalty="elastic-net", l1_ratio=0.5,
    ),
    Case(
        "patches-group-lasso-path", "squared", ds.patches, 0.01, 100,
        intercept=True, penalty="group-lasso", group_size=4,
    ),
    _ridge("wardrobe-ridge", "multinomial", ds.whole_wardrobe, 1e-3),
    _grouped("wardrobe-grouped", "multinomial", ds.whole_wardrobe, 1e-2),
    _ridge("reuters-ridge", "logistic", ds.reuters_smoothed, 1e-5, intercept=False),
    _no_intercept("reuters-large-support", "logistic", ds.reuters_smoothed, 5e-7),
    _no_intercept("phrases-logistic", "logistic", synthetic.phrases, 1e-5),
    _no_intercept("phrases-large-support", "logistic", synthetic.phrases, 3e-7),
    _no_intercept("skewed-logistic", "logistic", synthetic.skewed, 1e-4),
    _slope("reuters-slope", "logistic", ds.reuters_smoothed, 3e-5),
    _slope("leukemia-slope-path", "logistic", ds.leukemia, 0.01, 100),
    _grouped("genes-multitask-path", "squared", ds.genes, 0.05, 100),
    _uncertified("genotypes-lasso-path", "squared", synthetic.genotypes, 0.01, 100),
    _uncertified(
        "genotypes-elastic-net-path", "squared", synthetic.genotypes, 0.01, 100,
        penalty="elastic-net", l1_ratio=0.1,
    ),
    _grouped("genotypes-group-path", "squared", synthetic.genotypes, 0.05, 100, group_size=10),
    _uncertified("genotypes-mcp-path", "squared", synthetic.genotypes, 0.05, 100, penalty="mcp"),
    _slope("genotypes-slope", "squared", synthetic.genotypes, 0.01),
    _uncertified("tall-logistic-path", "logistic", synthetic.tall, 0.001, 100),
    _uncertified(
        "claims-poisson", "poisson", synthetic.claims, 1e-4, levels=synthetic.CLAIM_LEVELS
    ),
]  # fmt: skip
CASES = {case.name: case for case in _CASES}


def select(names: list[str]) -> list[Case]:
    """The named cases, or all of them if none is named."""
    for name in names:
        if name not in CASES:
            raise SystemExit(f"no case is called {name}; choose from {', '.join(CASES)}")
    return [CASES[name] for name in names or CASES]
