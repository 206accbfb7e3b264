"""The benchmark's data sets. README.md gives their sources."""

from __future__ import annotations

import gzip
import itertools
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from cache import CACHE, cached

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("PROXNEWTON_DATA", ROOT.parent / "shared" / "data"))
FASHION = Path("/usr/share/datasets/fashion-mnist")  # Debian: dataset-fashion-mnist

Matrix = Any  # a NumPy array or a SciPy sparse matrix
NO_TARGETS = np.empty(0)


@dataclass(frozen=True)
class Data:
    """A design matrix with its targets, or a covariance matrix alone."""

    x: Matrix
    y: np.ndarray


def load(build: Callable[[], Data]) -> tuple[Data, Path]:
    """A data set and its folder in the cache. It is built on first use."""
    folder = CACHE / build.__name__
    dense, sparse = folder / "data.npy", folder / "data.npz"
    if not (folder / "labels.npy").exists():
        data = build()
        if sp.issparse(data.x):
            cached(sparse, lambda path: sp.save_npz(path, data.x, compressed=False))
        else:
            cached(dense, lambda path: np.save(path, data.x))
        cached(folder / "labels.npy", lambda path: np.save(path, data.y))
    x = np.load(dense) if dense.exists() else sp.load_npz(sparse)
    return Data(x, np.load(folder / "labels.npy")), folder


def _shared_file(name: str) -> Any:
    if not (DATA / name).exists():
        raise SystemExit(f"{DATA / name} is missing: `run.sh data` makes it, see README.md")
    return np.load(DATA / name)


def standardized(x: np.ndarray) -> np.ndarray:
    return (x - x.mean(axis=0)) / x.std(axis=0)


def _fashion(part: str) -> tuple[np.ndarray, np.ndarray]:
    """Fashion-MNIST's "train" or "t10k" part: pixels in [0, 1] and class numbers."""
    with gzip.open(FASHION / f"{part}-images-idx3-ubyte.gz") as file:
        pixels = np.frombuffer(file.read(), np.uint8, offset=16).reshape(-1, 784)
    with gzip.open(FASHION / f"{part}-labels-idx1-ubyte.gz") as file:
        return pixels / 255, np.frombuffer(file.read(), np.uint8, offset=8)


def _fashion_pair(part: str, positive: int, negative: int) -> Data:
    pixels, classes = _fashion(part)
    rows = np.isin(classes, (positive, negative))
    return Data(pixels[rows], np.where(classes[rows] == positive, 1.0, -1.0))


def garments() -> Data:
    """Sandals against sneakers, built as gisette was: pixels, their products, shuffled probes."""
    random = np.random.RandomState(0)
    pair = _fashion_pair("train", 5, 7)
    pixels = pair.x[:6000]
    busy = np.flatnonzero((pixels > 0).mean(axis=0) > 0.2)
    left, right = random.choice(busy, (2, 2500 - 784))
    real = np.hstack([pixels, pixels[:, left] * pixels[:, right]])
    probes = np.column_stack([random.permutation(column) for column in real.T])
    x = np.hstack([real, probes])
    x = 2 * x / np.maximum(x.max(axis=0), 1e-300) - 1
    return Data(np.asfortranarray(x), pair.y[:6000])


def tops() -> Data:
    """All 60,000 training images: T-shirts, pullovers, coats and shirts against the rest."""
    pixels, classes = _fashion("train")
    return Data(pixels, np.where(np.isin(classes, (0, 2, 4, 6)), 1.0, -1.0))


def shirts() -> Data:
    """The test images of shirts against those of T-shirts."""
    return _fashion_pair("t10k", 6, 0)


def patches() -> Data:
    """Coats against pullovers, with each 2 x 2 patch of pixels in four neighbouring columns."""
    pair = _fashion_pair("train", 4, 2)
    by_patch = pair.x.reshape(-1, 14, 2, 14, 2).transpose(0, 1, 3, 2, 4)
    return Data(by_patch.reshape(-1, 784), pair.y)


def whole_wardrobe() -> Data:
    """The 10,000 test images, in their ten classes."""
    pixels, classes = _fashion("t10k")
    return Data(pixels, classes.astype(float))


def wardrobe() -> Data:
    whole = whole_wardrobe()
    return Data(whole.x[:2000], whole.y[:2000])


def _tf_idf(counts: Matrix) -> Matrix:
    """Log term frequency times inverse document frequency, in rows of unit length."""
    x = counts.astype(float)
    documents = np.maximum(np.bincount(x.indices, minlength=x.shape[1]), 1)
    x.data = (1 + np.log(x.data)) * np.log(x.shape[0] / documents)[x.indices]
    lengths = np.sqrt(np.asarray(x.multiply(x).sum(axis=1)).ravel())
    x = sp.csr_matrix(sp.diags(1 / np.maximum(lengths, 1e-300)) @ x)
    x.eliminate_zeros()
    x.sort_indices()
    return x


def _reuters_counts() -> tuple[Matrix, np.ndarray]:
    file = _shared_file("reuters_counts.npz")
    counts = sp.csr_matrix((file["counts"], file["columns"].astype(np.int32), file["row_starts"]))
    return counts, 2.0 * file["is_company_news"] - 1


def reuters() -> Data:
    counts, y = _reuters_counts()
    return Data(_tf_idf(counts), y)


def reuters_smoothed() -> Data:
    """With scikit-learn's tf-idf, which leaves the commonest words more weight."""
    from sklearn.feature_extraction.text import TfidfTransformer

    counts, y = _reuters_counts()
    return Data(TfidfTransformer(sublinear_tf=True).fit_transform(counts), y)


def reuters_scores() -> Data:
    """The topic as a score of variance 1: glmnet rescales any other, which changes a ridge term."""
    data = reuters()
    return Data(data.x, data.y / data.y.std())


def reuters_word() -> Data:
    """The count of the commonest word in each story, from the story's other words."""
    counts, _ = _reuters_counts()
    totals = np.bincount(counts.indices, counts.data)
    is_target = np.arange(len(totals)) == totals.argmax()
    y = counts[:, is_target].toarray().ravel().astype(float)
    return Data(_tf_idf(counts[:, ~is_target]), y)


def newswire() -> Data:
    """Synthetic, of rcv1's size: each row mixes half the words of two Reuters stories."""
    random = np.random.RandomState(0)
    counts, y = _reuters_counts()
    rows = 542_000
    first = random.randint(len(y), size=rows)
    alike = {label: random.choice(np.flatnonzero(y == label), rows) for label in (1, -1)}
    second = np.where(y[first] > 0, alike[1], alike[-1])
    halves = [counts[stories].astype(np.float32) for stories in (first, second)]
    for half in halves:
        half.data *= random.rand(half.nnz) < 0.52
        half.eliminate_zeros()
    return Data(_tf_idf(halves[0] + halves[1]), y[first])


def estrogen() -> Data:
    return Data(_shared_file("estrogen_correlation.npy"), NO_TARGETS)


def leukemia() -> Data:
    file = _shared_file("leukemia.npz")
    return Data(np.asfortranarray(standardized(file["expression"])), 2.0 * file["is_aml"] - 1)


def genes() -> Data:
    """The expression of thirty genes, from that of the others."""
    x = leukemia().x
    return Data(np.asfortranarray(x[:, 30:]), x[:, :30].copy())


def leukemia_correlation() -> Data:
    """1255 listed genes. All have variance 1, so a ranking by variance would vary with the CPU."""
    lines = Path(__file__).with_name("leukemia_genes.txt").read_text().splitlines()
    genes = [int(gene) for line in lines[1:] for gene in line.split()]
    correlation = np.corrcoef(_shared_file("leukemia.npz")["expression"][:, genes], rowvar=False)
    return Data((correlation + correlation.T) / 2, NO_TARGETS)


def flchain() -> Data:
    """Days to death in a serum study: steps at five measures' quantiles, and their products."""
    columns = "'futime','death','sex','mgus','age','sample.yr','kappa','lambda','creatinine'"
    script = f"write.table(data.matrix(survival::flchain[c({columns})]), na='nan', col.names=FALSE)"
    text = subprocess.check_output(["Rscript", "-e", script], text=True)
    days, died, sex, mgus, *measures = np.loadtxt(text.splitlines(), usecols=range(1, 10)).T
    steps = [[sex == 2], [mgus == 1], [np.isnan(measures[-1])]]
    for measure in measures:
        cuts = np.unique(np.nanquantile(measure, np.arange(1, 8) / 8))
        steps.append([measure > cut for cut in cuts])
    products = [a & b for f, g in itertools.combinations(steps, 2) for a in f for b in g]
    x = np.column_stack([*itertools.chain(*steps), *products])
    x = x[:, np.sort(np.unique(x, axis=1, return_index=True)[1])]
    # Days count from 1, as glmnet refuses a time of 0.
    return Data(np.ascontiguousarray(x[:, x.sum(axis=0) >= 20], float), np.c_[days + 1, died])
