"""Trace-norm completion of a 1000 x 1000 matrix of rank 10 from a tenth of its entries.

The baseline is soft-impute in NumPy and SciPy, with momentum and restarts: truncated SVDs of a
sparse plus a low-rank matrix, under a lambda that falls at each step. Both stop at the same
relative duality gap.
"""

from __future__ import annotations

import tempfile
import time
from typing import Any

import measuring
import numpy as np
import scipy.io
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator, svds
from threadpoolctl import threadpool_limits

GAP = 1e-4
SHRINKAGE = 0.1  # lambda times the count of entries: the threshold on singular values
FALL, MOST_STEPS = 0.95, 400  # of the baseline


def _with_values(observed: Any, values: np.ndarray) -> Any:
    return sp.coo_matrix((values, (observed.row, observed.col)), observed.shape).tocsr()


def relative_gap(observed: Any, fitted: np.ndarray, trace_norm: float) -> float:
    """`fitted` holds the solution's values at the observed entries."""
    residual = observed.data - fitted
    objective = residual @ residual / 2 + SHRINKAGE * trace_norm
    dense = _with_values(observed, residual).toarray()
    spectral_norm = np.sqrt(np.linalg.eigvalsh(dense @ dense.T)[-1])
    dual = residual * min(1, SHRINKAGE / spectral_norm)
    return 1 - (dual @ observed.data - dual @ dual / 2) / objective


def soft_impute(observed: Any) -> tuple[float, np.ndarray]:
    """Its seconds, without those spent on the gap, and its solution."""
    start, checking = time.perf_counter(), 0.0
    left = right = np.zeros((observed.shape[0], 1))
    fitted, values = np.zeros(observed.nnz), np.empty(0)
    last_left, last_right, last_fitted, run = left, right, fitted, 0
    threshold = svds(observed, 1, rng=0)[1][0]
    for step in range(1, MOST_STEPS + 1):
        threshold = max(FALL * threshold, SHRINKAGE)
        before = np.sum((observed.data - fitted) ** 2) / 2 + threshold * values.sum()
        push = run / (run + 3)
        residual = _with_values(observed, observed.data - fitted - push * (fitted - last_fitted))
        ahead = aslinearoperator(np.hstack([(1 + push) * left, -push * last_left]))
        filled = aslinearoperator(residual) + ahead @ aslinearoperator(
            np.hstack([right, last_right]).T
        )
        u, values, vt = svds(filled, len(values) + 1, tol=1e-3, rng=0)
        last_left, last_right, last_fitted = left, right, fitted
        kept = values > threshold
        values = values[kept] - threshold
        left, right = u[:, kept] * values, vt[kept].T
        fitted = np.einsum("ij,ij->i", left[observed.row], right[observed.col])
        after = np.sum((observed.data - fitted) ** 2) / 2 + threshold * values.sum()
        run = run + 1 if after < before else 0
        if threshold == SHRINKAGE and step % 10 == 0:
            paused = time.perf_counter()
            if relative_gap(observed, fitted, values.sum()) < GAP:
                return paused - start - checking, left @ right.T
            checking += time.perf_counter() - paused
    raise SystemExit("soft-impute did not converge")


def _show(
    name: str, seconds: float, solution: np.ndarray, truth: np.ndarray, observed: Any
) -> None:
    values = np.linalg.svd(solution, compute_uv=False)
    gap = relative_gap(observed, solution[observed.row, observed.col], values.sum())
    rank = (values > 1e-6 * values[0]).sum()
    error = float(np.linalg.norm(solution - truth) / np.linalg.norm(truth))
    subject = f"{name}, {seconds:.3g} s to a gap of {gap:.1e} at rank {rank}, relative error"
    measuring.show(subject, error)


def main() -> None:
    args = measuring.parse_arguments(__doc__)
    size, rank, share = (100, 3, 0.4) if args.small else (1000, 10, 0.1)
    random = np.random.default_rng(0)
    truth = random.standard_normal((size, rank)) @ random.standard_normal((rank, size))
    entries = np.sort(random.choice(size**2, round(share * size**2), replace=False))
    observed = sp.coo_matrix((truth.flat[entries], np.divmod(entries, size)), truth.shape)
    with tempfile.TemporaryDirectory() as folder:
        scipy.io.mmwrite(f"{folder}/observed.mtx", observed, precision=17)
        words = [str(args.program), "solve", "--loss", "matrix-completion", "--penalty", "nuclear"]
        words += ["--data", f"{folder}/observed.mtx", "--lambda", repr(SHRINKAGE / observed.nnz)]
        words += ["--tol", str(GAP), "--threads", str(args.threads)]
        report = measuring.converged([*words, "--solution", f"{folder}/solution.npy"])
        solution = np.load(f"{folder}/solution.npy")
    _show("proxnewton", report["solve_seconds"], solution, truth, observed)
    with threadpool_limits(args.threads):
        _show("soft-impute", *soft_impute(observed), truth, observed)


if __name__ == "__main__":
    main()
