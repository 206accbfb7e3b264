"""The sparse graphical lasso's time, memory and gap on chains, grids and random graphs."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import NormalDist

import command
import numpy as np
import scipy.io
import scipy.sparse as sp
from measuring import MEGABYTE, show
from scipy.sparse.csgraph import connected_components
from threadpoolctl import threadpool_limits

GRAPHS = ("chain", "grid", "random")
STRENGTH = 0.9  # the precision matrix's eigenvalues lie within this of 1


def links(graph: str, order: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each edge. The random graph is a random tree, and as many edges again."""
    later = np.arange(1, order)
    if graph == "chain":
        return later, later - 1
    if graph == "grid":
        side = round(order**0.5)
        across, down = later[later % side > 0], later[later >= side]
        return np.r_[across, down], np.r_[across - 1, down - side]
    first, step = random.integers(order, size=order), random.integers(1, order, size=order)
    return np.r_[later, first], np.r_[random.integers(later), (first + step) % order]


def coupling(graph: str, order: int, random: np.random.Generator) -> sp.csr_array:
    """C in the precision matrix I - STRENGTH C: random signs, over the roots of the degrees."""
    ends = links(graph, order, random)
    half = sp.coo_array((random.choice([-1.0, 1.0], len(ends[0])), ends), shape=(order, order))
    signs = (half + half.T).tocsr().sign()
    scale = sp.diags_array(np.maximum(abs(signs).sum(axis=1), 1) ** -0.5)
    return (scale @ signs @ scale).tocsr().astype(np.float32)


def write_samples(path: Path, graph: str, order: int, count: int) -> None:
    """Normal samples in shuffled order: (I - STRENGTH C)^(-1/2) z, by a Chebyshev series."""
    random = np.random.default_rng(0)
    c = coupling(graph, order, random)
    series = np.polynomial.Chebyshev.interpolate(lambda x: (1 - STRENGTH * x) ** -0.5, 10).coef
    shuffle = random.permutation(order)
    samples = np.lib.format.open_memmap(path, "w+", np.float64, (count, order))
    for rows in np.array_split(np.arange(count), -(-count // 16)):
        last = random.standard_normal((order, len(rows)), np.float32)
        term = c @ last
        total = float(series[0]) * last + float(series[1]) * term
        for weight in series[2:]:
            last, term = term, 2 * (c @ term) - last
            total += float(weight) * term
        samples[rows] = total[shuffle].T
    samples.flush()


def pass_seconds(order: int, count: int, threads: int) -> float:
    """One single-precision pass over half of X'X, at the best speed of a large product."""
    side = min(order, 4096)
    a, b = np.ones((2, side, count), np.float32)
    out = np.empty((side, side), np.float32)
    best = np.inf
    with threadpool_limits(threads):
        for _ in range(20):
            start = time.perf_counter()
            np.matmul(a, b.T, out=out)
            best = min(best, time.perf_counter() - start)
    return best * order**2 / 2 / side**2


def measure(graph: str, args: argparse.Namespace, folder: Path) -> None:
    order, count = (3000, args.samples) if args.small else (args.variables, args.samples)
    data = folder / f"{graph}-{count}x{order}.npy"
    if not data.exists():
        write_samples(data, graph, order, count)
    # Chance alone gives each variable about one correlation above this.
    lam = args.lam or NormalDist().inv_cdf(1 - 0.5 / order) / count**0.5
    solution, memory = folder / "precision.mtx", folder / "kibibytes"
    words = ["/usr/bin/time", "--format", "%M", "--output", str(memory), str(args.program), "solve"]
    words += ["--loss", "logdet", "--data", str(data), "--standardize", "--precision", "sparse"]
    words += ["--lambda", f"{lam:.3g}", "--tol", str(args.tol), "--threads", str(args.threads)]
    words += ["--solution", str(solution), "--json"]
    report = json.loads(subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout)
    sizes = np.bincount(connected_components(scipy.io.mmread(solution), directed=False)[1])
    one_pass = pass_seconds(order, count, args.threads)
    for subject, figure in {
        "edges per variable": (report["nonzeros"] - order) / order,
        "share of the variables in the largest component": sizes.max() / order,
        "seconds": report["solve_seconds"],
        "time over one pass": report["solve_seconds"] / one_pass,
        "peak MB": 1024 * int(memory.read_text()) / MEGABYTE,
        "duality gap per variable": report["duality_gap"] / order,
    }.items():
        show(f"{graph}, {count} x {order}, lambda {lam:.3g}, {subject}", figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    command.add_arguments(parser)
    parser.add_argument("--case", choices=GRAPHS, help="default: all")
    parser.add_argument("--small", action="store_true", help="a trial on 3000 variables")
    parser.add_argument("--variables", type=int, default=100_000)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--lam", type=float, help="default: what leaves one false edge a variable")
    parser.add_argument("--tol", type=float, default=1e-4)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and reuse the samples")
    args = parser.parse_args()
    for graph in [args.case] if args.case else GRAPHS:
        with tempfile.TemporaryDirectory() as folder:
            measure(graph, args, args.keep or Path(folder))


if __name__ == "__main__":
    main()
