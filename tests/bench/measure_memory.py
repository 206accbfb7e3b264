"""The command's peak memory on every case, against the size of its data."""

from __future__ import annotations

import cases
import measuring
import scipy.sparse as sp
from measuring import MEGABYTE
from problem import Problem


def data_bytes(problem: Problem) -> int:
    x = problem.x
    return 12 * x.nnz + 8 * x.shape[0] if sp.issparse(x) else x.nbytes


def main() -> None:
    args = measuring.parse_arguments(__doc__)
    for name in cases.CASES:
        problem = measuring.load(name, args)
        peak = measuring.peak_bytes([*measuring.words(problem, args), "--tol", "1e-8"])
        subject = f"{name}, with {data_bytes(problem) / MEGABYTE:.3g} MB of data, peak MB"
        measuring.show(subject, peak / MEGABYTE)


if __name__ == "__main__":
    main()
