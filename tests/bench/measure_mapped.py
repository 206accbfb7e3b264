"""Passes and unmapped memory of a path, on files of three times the memory that is allowed.

The command runs under a limit on its data segment, which mapped files do not count against. A pass
is measured from outside: the command is stopped several times a second, and the bytes of the file
that it has touched meanwhile are added up. This needs Linux.
"""

from __future__ import annotations

import argparse
import json
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import command
import numpy as np
from measuring import MEGABYTE, show
from numpy.lib.format import open_memmap

# OpenBLAS maps this much for a thread, and touches next to none of it.
BLAS_BYTES = 272 << 20
# In seconds: less than a pass takes.
INTERVAL = 0.08
TRUE_FEATURES = 40
BLOCK_BYTES = 20_000_000


class Usage(NamedTuple):
    touched: int
    unmapped: int
    output: str


def kibibytes(lines: list[str], key: str) -> int:
    return 1024 * sum(int(line.split()[1]) for line in lines if line.startswith(key))


def touched_bytes(process: Path, data: Path) -> int:
    """Of the mapped file, since the last call."""
    lines = (process / "smaps").read_text().splitlines()
    (process / "clear_refs").write_text("3")
    starts = [k for k, line in enumerate(lines) if line.endswith(str(data))]
    return sum(
        kibibytes([next(x for x in lines[k:] if x.startswith("Referenced:"))], "Referenced:")
        for k in starts
    )


def watch(words: list[str], data: Path, limit: int) -> Usage:
    touched = unmapped = 0
    with tempfile.TemporaryFile("w+") as output:
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        child = subprocess.Popen(
            ["prlimit", f"--data={limit}", *words], stdout=output, env=environment
        )
        process = Path(f"/proc/{child.pid}")
        while True:
            time.sleep(INTERVAL)
            os.kill(child.pid, signal.SIGSTOP)
            state = os.waitid(os.P_PID, child.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            if state is None or state.si_code != os.CLD_STOPPED:
                break
            touched += touched_bytes(process, data)
            status = (process / "status").read_text().splitlines()
            unmapped = max(unmapped, kibibytes(status, "RssAnon:"))
            os.kill(child.pid, signal.SIGCONT)
        if child.wait() != 0:
            raise SystemExit(f"{' '.join(words)}: exit status {child.returncode}")
        output.seek(0)
        return Usage(touched, unmapped, output.read())


def labels(signal_part: Any, random: np.random.Generator) -> Any:
    return np.where(signal_part + random.logistic(size=len(signal_part)) > 0, 1.0, -1.0)


def blocks(count: int, bytes_each: int) -> Iterator[slice]:
    step = BLOCK_BYTES // bytes_each + 1
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def write_dense(path: Path, size: int, columns: int, by_columns: bool) -> list[str]:
    """Returns the flags that name the data."""
    random = np.random.default_rng(1)
    shape = (size // 8 // columns, columns)
    x = open_memmap(path, "w+", np.float64, shape, fortran_order=by_columns)
    lines = x.T if by_columns else x
    for some in blocks(len(lines), lines[0].nbytes):
        random.random(out=lines[some])
    true = random.choice(columns, TRUE_FEATURES, replace=False)
    weights = 2 * random.standard_normal(TRUE_FEATURES)
    np.save(path.with_name("y.npy"), labels((x[:, true] - 0.5) @ weights, random))
    return ["--data", str(path), "--labels", str(path.with_name("y.npy"))]


def write_sparse(path: Path, size: int) -> None:
    """LIBSVM text in which each row has one of 100 indices from each of 400 runs."""
    runs, width = 400, 100
    random = np.random.default_rng(1)
    weights = np.zeros(runs * width)
    weights[random.choice(len(weights), 5 * TRUE_FEATURES, replace=False)] = 1
    weights *= random.standard_normal(len(weights)) / 3
    entries = np.array([f" {j + 1:5}:{v}" for j in range(len(weights)) for v in range(1, 10)], "S8")
    with path.open("wb") as file:
        for some in blocks(size // (12 * runs), 40 * runs):
            shape = (some.stop - some.start, runs)
            indices = random.integers(width, size=shape) + width * np.arange(runs)
            values = random.integers(1, 10, size=shape)
            text = np.empty((shape[0], runs + 2), "S8")
            positive = labels((weights[indices] * values).sum(1), random) > 0
            text[:, 0] = np.where(positive, b"      +1", b"      -1")
            text[:, 1:-1] = entries[9 * indices + values - 1]
            text[:, -1] = b"       \n"
            file.write(text.tobytes())


def prepare(kind: str, folder: Path, args: argparse.Namespace) -> tuple[Path, list[str]]:
    size = 3 * args.memory
    if kind != "sparse":
        path = folder / "x.npy"
        return path, write_dense(path, size, args.columns, kind == "columns")
    source, path = folder / "x.svm", folder / "x.pnd"
    write_sparse(source, size)
    words = [str(args.program), "convert", "--data", str(source), "--output", str(path)]
    usage = watch(words, path, args.memory + BLAS_BYTES)
    show("sparse, convert, peak unmapped MB", usage.unmapped / MEGABYTE)
    source.unlink()
    return path, ["--data", str(path)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    command.add_arguments(parser)
    kinds = ["rows", "columns", "sparse"]
    parser.add_argument("--case", choices=kinds, help="default: all")
    parser.add_argument("--memory", type=int, default=300_000_000, help="in bytes")
    parser.add_argument("--columns", type=int, default=10_000, help="of the dense files")
    parser.add_argument("--loss", default="logistic")
    parser.add_argument("--ratio", default="0.05", help="the last of 100 lambdas over the first")
    parser.add_argument("--small", action="store_true", help="a trial on small input")
    args = parser.parse_args()
    if args.small:
        args.memory = 60_000_000
    for kind in [args.case] if args.case else kinds:
        # Not in /tmp, which may be held in memory.
        with tempfile.TemporaryDirectory(dir=args.program.resolve().parents[1]) as folder:
            path, flags = prepare(kind, Path(folder), args)
            words = [str(args.program), "path", "--loss", args.loss, "--json", *flags]
            usage = watch(
                [*words, "--lambda-min-ratio", args.ratio], path, args.memory + BLAS_BYTES
            )
            show(f"{kind}, passes", usage.touched / path.stat().st_size)
            show(f"{kind}, peak unmapped MB", usage.unmapped / MEGABYTE)
            show(f"{kind}, nonzeros at the end", json.loads(usage.output)["fits"][-1]["nonzeros"])


if __name__ == "__main__":
    main()
