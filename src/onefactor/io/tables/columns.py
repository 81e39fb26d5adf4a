"""The cells of a table as numbers and as times, with a message for any that is neither."""

import re
from typing import Any

import numpy as np

from ..._inputs import Array
from .. import _pandas as pd
from . import cells, words
from .dates import Cell
from .table import Table


def numbers(table: Table, rows: Any, columns: Any) -> tuple[Array, Array]:
    """The cells' numbers, and the divisors that their own % or bp give. NaN stands for none."""
    rows, columns = np.broadcast_arrays(rows, columns)
    values, divisors = table.cells.floats[rows, columns], np.full(rows.shape, np.nan)
    rest = np.flatnonzero(~np.isfinite(values))
    codes, texts = pd.factorize(table.cells[rows[rest], columns[rest]])
    read = np.full((2, texts.size), np.nan)  # The number and the divisor of each text
    simple = np.isfinite(pd.to_numeric(texts, errors="coerce").astype(float))
    read[0, simple] = texts[simple].astype(float)  # Unlike to_numeric, this rounds correctly.
    pointed = bool(np.any(read[0, simple] % 1))
    for k in np.flatnonzero(~simple):
        found = cells.number(texts[k].strip())
        if found and not (pointed and re.fullmatch(r" *-?[1-9]\d{0,2},\d{3} *", texts[k])):
            read[:, k] = found
        elif found or not cells.empty(texts[k]):
            n = rest[np.argmax(codes == k)]
            cause = "which is not a number. Correct it, or leave it empty"
            if found:
                cause = "whose comma may mark decimals or thousands. Write it like the others"
            elif texts[k].startswith("="):
                cause = "a formula with no stored value. Open and save the workbook"
            raise ValueError(f"{table.holds(rows[n], columns[n])}, {cause}.")
    values[rest], divisors[rest] = read[:, codes]
    return values, divisors


def times(table: Table, column: int, unit: str | None, rows: Any = slice(None)) -> Array:
    """The years in a column. Another column may give the unit of each row."""
    places, texts = table.every[rows], table.cells[rows, column]
    for j, name in enumerate(table.names):
        if "unit" in name.lower() and table.kind(column) == "number":
            units = table.cells[rows, j]
            if all(re.fullmatch(cells.TIME_WORD, text.strip().lower()) for text in set(units)):
                texts = texts + units
    codes, spellings = pd.factorize(texts)

    def where(k: int) -> str:
        return table.where(places[np.argmax(codes == k)], column)

    return years(table, spellings, table.labels[column], unit, where)[codes]


def years(table: Table, texts: Any, label: str, unit: Any, where: Cell | None = None) -> Array:
    """Times from tenors such as "6M", or from numbers in the ``unit`` given or in the label's."""
    where = where or (lambda _: f"The header of {table.source}")
    times, bare = np.empty(len(texts)), np.zeros(len(texts), dtype=bool)
    for k, text in enumerate(texts):
        found, kind = cells.number(text.strip()), cells.kind(text)
        bare[k] = kind == "number" and found is not None and np.isnan(found[1])
        time = found[0] if found and bare[k] else cells.tenor(text)
        if time is None or time < 0:
            cause = "which is no length of time. Write as in 6M, 10Y or 0.5"
            raise ValueError(f"{where(k)} holds {text.strip()[:60]!r}, {cause}.")
        times[k] = time
    if not bare.any():
        return times
    in_title = rf"\b(?:maturit|tenor|term|expir)\w*\W+(?:are )?(?:in )?({cells.TIME_WORD})\b"
    titled = cells.time_unit(" ".join(re.findall(in_title, table.title.lower())))
    strict = unit != "any"  # A history needs the maturities only to tell its series apart.
    unit = (unit if strict else None) or cells.time_unit(label) or titled
    sizes, last = times[bare], int(np.argmax(times * bare))
    whole = sizes % 1 == 0
    if unit is None:
        monthly = sizes.max() % 12 == 0 and not np.any(sizes[sizes > 4] % 3)
        if strict and (sizes.max() > 60 or (whole.all() and monthly and sizes.max() > 0)):
            raise ValueError(
                f"{where(last)} holds {texts[last].strip()!r}, which may be years, months or days. "
                "Pass time_unit='years', 'months' or 'days', or say which in the heading."
            )
        table.notes.append("Times without a unit are years.")
    for k in np.flatnonzero(bare)[~whole & (unit == "days")]:
        raise ValueError(f"{where(k)} holds {texts[k]!r}. Write whole days, as in 1825.")
    times[bare] /= cells.PER_YEAR[unit or "years"]
    return times


def likeliest(table: Table, among: list[int]) -> list[int]:
    """Of several columns of numbers, the mid quotes, or those not plainly something else."""
    names = {j: cells.plain(table.names[j]) for j in among}
    mid = [j for j in names if re.search(r"\bmid\b", names[j])]
    rest = [j for j in names if names[j] and not words.INCIDENTAL.search(names[j])]
    return mid or rest or list(names)


def distinct(table: Table, keys: Any, values: Array, rows: Any, columns: Any, what: str) -> Any:
    """The places of the values that are there, by ascending key and with repeats left out."""
    there = np.flatnonzero(~np.isnan(values))
    order = there[np.argsort(keys[there], kind="stable")]
    repeated = np.flatnonzero(np.diff(keys[order]) == 0)
    first, again = order[repeated], order[repeated + 1]
    for k in np.flatnonzero(~np.isclose(values[first], values[again], rtol=1e-12, atol=0)):
        one, other = (table.holds(rows[n], columns[n]) for n in (first[k], again[k]))
        hint = "Keep one, or if they are of two series, choose with column=."
        raise ValueError(f"Conflicting duplicates: {one}, but {other}, for one {what}. {hint}")
    if repeated.size:
        table.notes.append(f"{repeated.size} repeated value(s) count once.")
    return np.delete(order, repeated + 1)
