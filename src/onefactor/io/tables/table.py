"""A labelled table: rows of data as text, with all that the file says of each column."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .cells import empty, kind, plain
from .grid import Cells


class Unsuitable(ValueError):
    """The table holds something other than what is asked for, though another sheet may not."""


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    #: Each column's cell in the header.
    names: list[str]
    #: That, and what stands under it, such as the units.
    labels: list[str]
    #: Each column's name, and what the legend and the other rows of the header say of it.
    about: list[list[str]]
    #: What lines outside the table say of the name with which they begin.
    legend: dict[str, list[str]]
    #: The text above the header and below the data.
    title: str
    cells: Cells
    #: The number that a spreadsheet shows for each row.
    rows: Any
    #: For a table turned on its side, the file's row for each column.
    turned: Any = None
    #: What the readers decided along the way.
    notes: list[str] = field(default_factory=list)
    _kinds: dict[int, str] = field(default_factory=dict, init=False)

    @property
    def every(self) -> Any:
        return np.arange(len(self.rows))

    @property
    def heading(self) -> str:
        return plain(" ; ".join([self.title, *self.labels]))

    def error(self, cause: str) -> ValueError:
        return ValueError(f"{self.source} {cause}")

    def where(self, row: Any, column: Any) -> str:
        if self.turned is not None:
            return f"{self.source}, row {self.turned[column]}, column {self.rows[row]}"
        return f"{self.source}, row {self.rows[row]}, column {self.name(column)}"

    def holds(self, row: Any, column: Any) -> str:
        return f"{self.where(row, column)} holds {self.cells[row, column].strip()[:60]!r}"

    def name(self, column: Any) -> str:
        """A column as messages call it."""
        return repr(self.names[column][:70]) if self.names[column] else str(column + 1)

    def kind(self, column: int) -> str:
        """The commonest kind of the column's filled cells, or "blank"."""
        for step in (len(self.rows) // 16 + 1, 1):  # A sample first, and all if that is empty.
            sample = {} if column in self._kinds else dict.fromkeys(self.cells[::step, column])
            if seen := Counter(kind(cell) for cell in sample if not empty(cell)):
                self._kinds[column] = max(seen, key=lambda k: (seen[k], k == "tenor", k != "text"))
        return self._kinds.setdefault(column, "blank")

    def of_kind(self, wanted: str, among: Iterable[int]) -> list[int]:
        return [j for j in among if self.kind(j) == wanted]

    def variety(self, *columns: int) -> int:
        """How many different rows the columns have."""
        return len(set(zip(*(self.cells[:, j].tolist() for j in columns), strict=True)))

    def on_its_side(self, key: int, across: list[int]) -> "Table":
        """The table whose header is the column ``key``, and whose rows are the dates ``across``."""
        names = ["", *(cell.strip() for cell in self.cells[:, key])]
        worded = [key, *self.of_kind("text", range(len(self.names)))]
        return replace(
            self,
            names=names,
            labels=[self.labels[key], *names[1:]],
            about=[[], *([cell.strip() for cell in row] for row in self.cells[:, worded])],
            cells=Cells(np.vstack([np.array(self.names, object), self.cells[:]]).T[across]),
            rows=np.array(across) + 1,
            turned=[self.rows[0] - 1, *self.rows],
        )
