"""hints.json: for each case, each peer's best settings, fastest first, and where to start them.

A hint is the loosest tolerance that was not seen to miss an accuracy. It only saves the runs at
looser ones: the race still checks every solution, and tightens the tolerance if it has to.
A peer is "lapped" if it had reached no accuracy when another had reached all of them.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from cases import ACCURACIES, label
from contestant import Contestant, package_of, setting_of
from timing import Time, Times

FILE = Path(__file__).with_name("hints.json")


class Hint(NamedTuple):
    starts: dict[float, float]  # accuracy, tolerance
    lapped: bool


NO_HINT = Hint({}, lapped=False)


def read(case: str) -> dict[str, Hint]:
    return {
        name: Hint({a: entry[label(a)] for a in ACCURACIES}, entry.get("lapped", False))
        for name, entry in json.loads(FILE.read_text()).get(case, {}).items()
    }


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


def write(case: str, times: Times) -> None:
    """Replaces the hints of the packages in `times`."""
    table = json.loads(FILE.read_text())
    times = _by_setting(times)
    raced = {package_of(name) for name in times}
    kept = {name: h for name, h in table.get(case, {}).items() if package_of(name) not in raced}
    entries = kept | {
        name: {label(a): float(f"{time.tol:g}") for a, time in times[name].items()}
        | ({} if any(time.reached for time in times[name].values()) else {"lapped": True})
        for name in _best_settings(times)
    }
    table[case] = dict(sorted(entries.items(), key=lambda item: "lapped" in item[1]))
    cases = [
        f' "{name}": {{\n'
        + ",\n".join(f'  "{peer}": {json.dumps(starts)}' for peer, starts in entry.items())
        + "\n }"
        for name, entry in table.items()
    ]
    FILE.write_text("{\n" + ",\n".join(cases) + "\n}\n")
