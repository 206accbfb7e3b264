"""A dense gradient pass against a plain threaded read of the same memory."""

from __future__ import annotations

import os
import subprocess

import measuring

SHAPES = [(6000, 5000), (60_000, 784)]  # those of garments and tops


def main() -> None:
    args = measuring.parse_arguments(__doc__)
    program = measuring.built("gradient_pass", args)
    environment = os.environ | {"OMP_NUM_THREADS": str(args.threads)}
    for n, p in [(1000, 200)] if args.small else SHAPES:
        output = subprocess.check_output([program, str(n), str(p)], text=True, env=environment)
        for order, line in zip(("rows", "columns"), output.splitlines(), strict=True):
            gradient, read = (1000 * float(seconds) for seconds in line.split())
            subject = (
                f"{n} x {p} by {order}, a pass's {gradient:.3g} ms over a read's {read:.3g} ms"
            )
            measuring.show(subject, gradient / read)


if __name__ == "__main__":
    main()
