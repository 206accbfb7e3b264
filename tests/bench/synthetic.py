"""Synthetic data of common kinds, for which no public set is at hand."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from datasets import Data, standardized

CLAIM_LEVELS = (5, 12, 22, 50, 100, 300)


def _signs(condition: np.ndarray) -> np.ndarray:
    return np.where(condition, 1.0, -1.0)


def _zipf(random: np.random.RandomState, count: int, draws: int, first_rank: int) -> np.ndarray:
    """Draws from 0 to count - 1, with chances that fall as 1 / rank."""
    chances = 1 / np.arange(first_rank, first_rank + count)
    return random.choice(count, draws, p=chances / chances.sum())


def genotypes() -> Data:
    """Allele counts that are correlated with their neighbours, and a trait that fifty affect."""
    random, rows, columns = np.random.RandomState(0), 1000, 20_000
    liability = random.randn(columns, rows)
    for j in range(1, columns):
        liability[j] = 0.8 * liability[j - 1] + 0.6 * liability[j]
    cuts = random.uniform(0, 1.3, (columns, 1))
    x = standardized((1.0 * (liability > cuts) + (liability > cuts + 0.8)).T)
    signal = x[:, random.choice(columns, 50, replace=False)] @ random.randn(50)
    return Data(x, standardized(signal + 0.7 * signal.std() * random.randn(rows)))


def tall() -> Data:
    """Many rows of a few independent numbers."""
    random, rows = np.random.RandomState(0), 500_000
    x = random.randn(30, rows).T
    return Data(x, _signs(x[:, :10].sum(axis=1) + 2 * random.randn(rows) > 0))


def claims() -> Data:
    """Counts, from eight numbers and then the indicators of six categories."""
    random, rows = np.random.RandomState(0), 500_000
    blocks = [sp.csr_matrix(random.randn(rows, 8))]
    for levels in CLAIM_LEVELS:
        blocks.append(sp.identity(levels, format="csr")[_zipf(random, levels, rows, 1)])
    x = sp.hstack(blocks, "csr")
    effects = 0.2 * random.randn(x.shape[1]) * (random.rand(x.shape[1]) < 0.5)
    return Data(x, random.poisson(np.exp(x @ effects - 2)).astype(float))


def skewed() -> Data:
    """A small table of amounts that are mostly zero, have heavy tails and differ in their units."""
    random, rows, columns = np.random.RandomState(0), 5000, 50
    y, lean = _signs(random.rand(rows) < 0.4), 1.5 * random.randn(columns)
    present = random.rand(rows, columns) < 0.15 * np.exp(np.outer(y, lean) - np.abs(lean))
    amounts = random.lognormal(0, 1, (rows, columns)) * 10 ** random.uniform(-1, 2, columns)
    return Data(np.asfortranarray(present * amounts), y)


def phrases() -> Data:
    """tf-idf of texts of a dozen words."""
    from sklearn.feature_extraction.text import TfidfTransformer

    random, rows = np.random.RandomState(0), 120_000
    texts = np.repeat(np.arange(rows), 2 + random.poisson(10, rows))
    words = _zipf(random, 60_000, len(texts), 2)
    x = TfidfTransformer().fit_transform(sp.csr_matrix((np.ones(len(texts)), (texts, words))))
    return Data(x, _signs(x @ (6 * random.randn(x.shape[1])) + random.logistic(size=rows) > 0))
