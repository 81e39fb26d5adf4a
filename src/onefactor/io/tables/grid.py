"""Cells as strings, so that every kind of source is understood by the same rules."""

from dataclasses import dataclass
from typing import Any

import numpy as np

MAX_CELLS = 50_000_000


def check_size(source: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        cause = f"past the limit of {MAX_CELLS:,} cells. Keep only what you need"
        raise ValueError(f"{source} has {rows:,} rows of up to {columns:,} cells, {cause}.")


class Cells:
    """Is indexed like an array of strings, but keeps as ``floats`` what pandas gave as numbers.

    To make a string of every cell would take several times as long as reading the file.
    """

    def __init__(self, texts: Any, floats: Any = None) -> None:
        self.texts = texts
        self.floats = np.full(texts.shape, np.nan, order="F") if floats is None else floats

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, index: Any) -> Any:
        texts, floats = self.texts[index], self.floats[index]
        held = ~np.isnan(floats)
        if not held.any():
            return texts
        texts = np.array(texts, dtype=object)
        texts[held] = [repr(x).removesuffix(".0") for x in np.asarray(floats)[held].tolist()]
        return texts[()]


def padded(rows: list[list[str]], middle: Any = (), at: int = 0) -> Cells:
    """Rows of any lengths as cells, with the ``middle`` columns put in before row ``at``."""
    width, gap = max(map(len, [*rows, middle])), max(map(len, middle), default=0)
    cells = Cells(np.full((len(rows) + gap, width), np.array("", dtype=object), order="F"))
    places = np.r_[:at, at + gap : len(cells)]
    cells.texts[places] = np.array([row + [""] * (width - len(row)) for row in rows], dtype=object)
    for j, column in enumerate(middle):
        (cells.texts if column.dtype == object else cells.floats)[at : at + gap, j] = column
    return cells


@dataclass(frozen=True, eq=False)
class Grid:
    source: str
    cells: Cells
    #: How many cells each row of a text file had.
    widths: Any = None
    #: The name of a workbook's sheet.
    title: str = ""


def shapes(texts: Any) -> list[bytes]:
    """The texts with every digit made 0, or just one if that makes them all the same."""
    joined = ("\0".join(texts.tolist()) + "\0").encode(errors="replace")
    joined = joined.translate(bytes.maketrans(b"123456789", b"0" * 9))
    first = joined[: joined.index(0) + 1]
    same = len(first) * len(texts) == len(joined) and joined == first * len(texts)
    return (first if same else joined).split(b"\0")[:-1]
