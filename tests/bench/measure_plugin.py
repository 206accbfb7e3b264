"""A user's logistic loss and l1 penalty in a plugin, against the built-in ones."""

from __future__ import annotations

import cases
import measuring
import numpy as np


def main() -> None:
    args = measuring.parse_arguments(__doc__)
    plugin = ["--plugin", measuring.built("libmy_components.so", args)]
    for name in [
        case.name for case in cases.CASES.values() if case.loss == "logistic" and case.certified
    ]:
        problem = measuring.load(name, args)
        lines = [measuring.words(problem, args, "my-") + plugin, measuring.words(problem, args)]
        reports = measuring.in_turns(lines)
        objectives = [[fit["objective"] for fit in each.get("fits", [each])] for each in reports]
        if not np.allclose(objectives[0], objectives[1], rtol=2e-6, atol=0):
            raise SystemExit(f"{name}: the plugin and the built-ins reach different objectives")
        mine, built_in = (report["solve_seconds"] for report in reports)
        subject = f"{name}, the plugin's {mine:.3g} s over the built-ins' {built_in:.3g} s"
        measuring.show(subject, mine / built_in)


if __name__ == "__main__":
    main()
