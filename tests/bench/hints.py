"""hints.json: for each case, each peer's best settings, fastest first, and where to start them.

A hint is the loosest tolerance that was not seen to miss an accuracy. It only saves the runs at
looser ones: the race still checks every solution, and tightens the tolerance if it has to.
A peer is "lapped" if it had reached no accuracy when another had reached all of them. It
"contends" if its time to the first accuracy was near the best.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, NamedTuple

from cases import CASES, label
from contestant import Contestant, package_of, setting_of
from timing import Time, Times, fastest

FILE = Path(__file__).with_name("hints.json")
SLACK = 1.5  # a survey follows a peer until it is this many times slower than the best


class Hint(NamedTuple):
    starts: dict[float, float]  # accuracy, tolerance
    lapped: bool = False
    contends: bool = False


def read(case: str) -> dict[str, Hint]:
    """Until a survey gives glmnet 5 hints, it contends, and starts where glmnet does."""
    hints = {
        name: Hint(
            {a: entry[label(a)] for a in CASES[case].accuracies},
            entry.get("lapped", False),
            entry.get("contends", False),
        )
        for name, entry in json.loads(FILE.read_text()).get(case, {}).items()
    }
    if "glmnet5" in map(package_of, hints):
        return hints
    return hints | {
        name.replace("glmnet", "glmnet5"): Hint(hint.starts, contends=True)
        for name, hint in hints.items()
        if package_of(name) == "glmnet"
    }


def hint_of(peer: Contestant, hints: dict[str, Hint]) -> Hint:
    return hints.get(setting_of(peer.name), Hint({}, contends=package_of(peer.name) == "glmnet5"))


def line_up(peers: list[Contestant], hints: dict[str, Hint]) -> list[Contestant]:
    """The hinted settings in their order, then every setting of a package that has no hint."""
    hinted = {package_of(name) for name in hints}
    first = [peer for name in hints for peer in peers if setting_of(peer.name) == name]
    return first + [peer for peer in peers if package_of(peer.name) not in hinted]


def _rank(time: Time) -> tuple[bool, float]:
    """The fastest comes first, and of those that were stopped, the furthest along."""
    return (False, time.seconds) if time.reached else (True, time.tol)


def _by_setting(times: Times) -> Times:
    """The better of each setting's times with and without threads."""
    merged: Times = {}
    for name, row in times.items():
        kept = merged.get(setting_of(name), row)
        merged[setting_of(name)] = {a: min(row[a], kept[a], key=_rank) for a in row}
    return merged


def _best_settings(times: Times) -> list[str]:
    """Those that are their package's fastest to some accuracy, by their time to the finest."""
    best = set()
    for package in {package_of(name) for name in times}:
        settings = [name for name in times if package_of(name) == package]
        accuracies = list(times[settings[0]])
        reached = [a for a in accuracies if any(times[name][a].reached for name in settings)]
        for accuracy in reached or accuracies[:1]:
            best.add(min((_rank(times[name][accuracy]), name) for name in settings)[1])
    return sorted(best, key=lambda name: [_rank(t) for _, t in sorted(times[name].items())])


def _marks(name: str, times: Times) -> dict[str, bool]:
    first = max(times[name])
    if not any(time.reached for time in times[name].values()):
        return {"lapped": True}
    own, best = times[name][first], fastest(times, first)[1]
    return {"contends": True} if own.reached and own.seconds <= SLACK * best.seconds else {}


def write(case: str, times: Times) -> None:
    """Replaces the hints of the packages in `times`."""
    table = json.loads(FILE.read_text())
    times = _by_setting(times)
    raced = {package_of(name) for name in times}
    kept = {name: h for name, h in table.get(case, {}).items() if package_of(name) not in raced}
    entries = kept | {
        name: {label(a): float(f"{time.tol:g}") for a, time in times[name].items()}
        | _marks(name, times)
        for name in _best_settings(times)
    }
    table[case] = dict(sorted(entries.items(), key=lambda item: "lapped" in item[1]))
    save(table)


def save(table: dict[str, dict[str, Any]]) -> None:
    cases = [
        f' "{name}": {{\n'
        + ",\n".join(f'  "{peer}": {json.dumps(starts)}' for peer, starts in entry.items())
        + "\n }"
        for name, entry in table.items()
    ]
    FILE.write_text("{\n" + ",\n".join(cases) + "\n}\n")
