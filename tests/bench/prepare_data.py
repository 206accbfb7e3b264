"""Turns the public originals of Estrogen, Leukemia and Reuters-21578 into the benchmark's files.

README.md says where to get the originals. Any that the folder lacks is skipped.
"""

from __future__ import annotations

import argparse
import hashlib
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cache import cached
from datasets import DATA

Arrays = dict[str, np.ndarray]


def _r_values(file: Path, expression: str) -> np.ndarray:
    """The numbers of an R expression on the objects in an .RData file, column by column."""
    script = f"a <- commandArgs(TRUE); load(a[1]); writeBin(as.double({expression}), a[2])"
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "values"
        subprocess.run(["Rscript", "-e", script, str(file), str(output)], check=True)
        return np.fromfile(output)


def estrogen(files: list[Path]) -> Arrays:
    return {"correlation": _r_values(files[0], "t(S)").reshape(692, 692)}


def leukemia(files: list[Path]) -> Arrays:
    return {
        "expression": _r_values(files[0], "t(leukemia$x)").reshape(72, 3571),
        "is_aml": _r_values(files[0], "leukemia$y").astype(np.int8),
    }


def _element(name: str, story: str) -> str:
    found = re.search(f"<{name}>(.*?)</{name}>", story, re.DOTALL)
    return found[1] if found else ""


def reuters(files: list[Path]) -> Arrays:
    """Word counts in CSR form: a row per story that has a body, and a column per word, sorted.

    A word is a run of two or more letters of the title or the body, in lower case. SGML's
    entities are not decoded.
    """
    text = "".join(file.read_text(encoding="latin-1") for file in files)
    stories = [story for story in text.split("</REUTERS>") if "<BODY>" in story]
    texts = [f"{_element('TITLE', story)} {_element('BODY', story)}" for story in stories]
    # The copy for which the optima were certified differs from the distribution in two words.
    texts[924] += " test"
    texts[1853] = texts[1853].replace(" the ", " ", 1)
    rows = [sorted(Counter(re.findall("[a-z]{2,}", each.lower())).items()) for each in texts]
    vocabulary = sorted({word for row in rows for word, _ in row})
    column_of = {word: j for j, word in enumerate(vocabulary)}
    topics = [re.findall("<D>(.*?)</D>", _element("TOPICS", story)) for story in stories]
    return {
        "counts": np.array([count for row in rows for _, count in row], np.uint8),
        "columns": np.array([column_of[word] for row in rows for word, _ in row], np.uint16),
        "row_starts": np.cumsum([0, *map(len, rows)], dtype=np.int32),
        "is_company_news": np.array(["earn" in each or "acq" in each for each in topics], np.int8),
    }


class Recipe(NamedTuple):
    output: str
    originals: list[str]
    convert: Callable[[list[Path]], Arrays]
    digest: str  # of the arrays for which optima.json holds


REUTERS_FILES = [f"reut2-{number:03}.sgm" for number in range(22)]
RECIPES = [
    Recipe("estrogen_correlation.npy", ["ER_692.RData"], estrogen, "32fe080b3e3fd757"),
    Recipe("leukemia.npz", ["leukemia.RData"], leukemia, "5272ecb4679bfc80"),
    Recipe("reuters_counts.npz", REUTERS_FILES, reuters, "d879d436d32db541"),
]


def digest(arrays: Arrays) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays.values())).hexdigest()[:16]


def prepare(recipe: Recipe, originals: Path) -> bool:
    """Writes the recipe's file unless it exists. False if it cannot be made."""
    output = DATA / recipe.output
    if output.exists():
        print(f"{output} exists, and is kept")
        return True
    found = {name: min(originals.rglob(name), default=None) for name in recipe.originals}
    if missing := [name for name, path in found.items() if path is None]:
        print(f"{recipe.output} is skipped: there is no {missing[0]} under {originals}")
        return False
    arrays = recipe.convert([path for path in found.values() if path])
    if digest(arrays) != recipe.digest:
        print(f"{recipe.output} is skipped: its original is not the version that README.md names")
        return False
    if output.suffix == ".npy":
        cached(output, lambda path: np.save(path, next(iter(arrays.values()))))
    else:
        cached(output, lambda path: np.savez_compressed(path, **arrays))
    print(f"wrote {output}")
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("originals", type=Path, help="a folder with the unpacked archives")
    originals = parser.parse_args().originals
    made = [prepare(recipe, originals) for recipe in RECIPES]
    raise SystemExit(0 if all(made) else 1)


if __name__ == "__main__":
    main()
