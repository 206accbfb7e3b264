#!/usr/bin/env python3
"""Prints a race's results as Markdown, and draws its speed-ups."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cases import ACCURACIES, label
from timing import Time, Times, fastest

COLUMNS = "case|accuracy|fastest peer|its seconds|ours, {} threads|ours, 1 thread|speed-up"


class Row(NamedTuple):
    case: str
    accuracy: float
    peer: str
    theirs: Time
    ours: Time
    one_thread: Time

    @property
    def speed_up(self) -> float:
        return self.theirs.over(self.ours)

    @property
    def speed_up_text(self) -> str:
        return f"{'>' * self.theirs.is_lower_bound}{self.speed_up:.1f}"


def _times(table: dict[str, Any]) -> Times:
    def time(entry: dict[str, Any]) -> Time:
        return Time(entry["seconds"] or math.inf, entry["tol"], entry["is_lower_bound"])

    return {
        name: {float(a): time(entry) for a, entry in row.items()} for name, row in table.items()
    }


def rows(results: dict[str, Any]) -> Iterator[Row]:
    for case, result in results["cases"].items():
        if not (result["peers"] and result["proxnewton"]):
            print(f"{case} was not raced by both proxnewton and a peer", file=sys.stderr)
            continue
        peers, ours = _times(result["peers"]), _times(result["proxnewton"])
        for a in ours["1"]:
            peer, theirs = fastest(peers, a)
            peer = peer if theirs.reached else "none finished"
            yield Row(case, a, peer, theirs, ours[str(results["threads"])][a], ours["1"][a])


def markdown(results: dict[str, Any]) -> str:
    table = [COLUMNS.format(results["threads"]).split("|"), ["---"] * 3 + ["---:"] * 4]
    for row in rows(results):
        times = [str(time) for time in (row.theirs, row.ours, row.one_thread)]
        table.append([row.case, label(row.accuracy), row.peer, *times, row.speed_up_text])
    versions = ", ".join(f"{name} {version}" for name, version in results["versions"].items())
    lines = [f"| {' | '.join(cells)} |" for cells in table]
    return "\n".join([*lines, "", f"Hardware: {results['hardware']}.", f"Peers: {versions}."])


def draw(results: dict[str, Any], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    every = list(rows(results))
    names = list(dict.fromkeys(row.case for row in every))
    finest = [row for row in every if row.accuracy == ACCURACIES[-1]]
    figure = Figure((8, 1.3 + (0.4 if finest else 0.22) * len(names)), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="the fastest peer's time over proxnewton's")
    series = [([row for row in every if row not in finest], -0.2 if finest else 0, "#9ecae1")]
    series += [(finest, 0.2, "#2171b5")] if finest else []
    for (some, shift, colour), accuracy in zip(series, ACCURACIES, strict=False):
        places = [names.index(row.case) + shift for row in some]
        # Bars start at 1, so that a loss points left. One that has no ratio has no bar.
        ends = [row.speed_up if 0 < row.speed_up < math.inf else 1 for row in some]
        widths, name = [end - 1 for end in ends], f"to {label(accuracy)}"
        axes.barh(places, widths, 0.38 if finest else 0.7, 1, color=colour, label=name)
        for row, place, end in zip(some, places, ends, strict=True):
            axes.text(1.06 * max(end, 1), place, row.speed_up_text, va="center", fontsize=8)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(which="minor", labelbottom=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "proxnewton"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the file of race.py's --output")
    parser.add_argument("--chart", type=Path, help="an SVG or PNG file to write")
    args = parser.parse_args()
    results = json.loads(args.results.read_text())
    print(markdown(results))
    if args.chart:
        draw(results, args.chart)


if __name__ == "__main__":
    main()
