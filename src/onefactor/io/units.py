"""Rates as decimals, one for each key. The caller, file, publisher or sizes give the units."""

from typing import Any, NamedTuple

import numpy as np

from .. import _inputs
from .._inputs import Array
from . import _pandas as pd
from .series import Series
from .tables import columns, words
from .tables.cells import UNITS, plain
from .tables.table import Table

ASK_UNITS = "Pass units='percent', units='decimal' or units='bp'."


class Rates(NamedTuple):
    """The cells of several series, end to end, as decimals. NaN is a missing value."""

    values: Array
    rows: Any
    columns: Any
    #: The place of each value's series in the list.
    series: Any
    units: str


def named_units(divisors: Array) -> str:
    return " and ".join(name for name, size in UNITS.items() if np.any(divisors == size))


def read_decimals(table: Table, series: list[Series], units: Any, kind: Any, curve: bool) -> Rates:
    """A cell's own % sign counts first, then ``units``, then what is known of its series."""
    sizes = [s.rows.size for s in series]
    which = np.repeat(np.arange(len(series), dtype=np.int32), sizes)
    rows = np.concatenate([s.rows for s in series])
    places = np.repeat(np.array([s.column for s in series], np.int32), sizes)
    values, divisors = columns.numbers(table, rows, places)
    bare = np.isnan(divisors) & ~np.isnan(values)
    stated = [UNITS.get(units or s.convention.units or "", np.nan) for s in series]
    np.copyto(divisors, np.repeat(stated, sizes), where=bare)
    unknown = bare & np.isnan(divisors)

    def largest(among: Any) -> str:
        n = np.argmax(np.where(among, np.abs(values), -1))
        return table.holds(rows[n], places[n])

    # No market has had every rate within 0.1% of zero out to two years, save briefly Japan's.
    long = curve and max(s.convention.maturity or 0 for s in series) >= 2
    if kind == "discount":  # The units that a file states are often those of its rates.
        if units is None and bare.any():
            divisors[bare] = UNITS["percent" if np.median(values[bare]) > 5 else "decimal"]
    elif unknown.any():
        divisors[unknown] = UNITS[_by_size(values[unknown], long, largest(unknown), table.notes)]
    elif units is None and not np.any(values >= 0.25):
        small = values[bare & (divisors == UNITS["percent"])]
        printed = series[0].convention.places
        finer = printed and np.any(np.abs(small - small.round(printed)) > 1e-8)
        if (finer and small.min() > -0.25) or (small.size and long and _like_decimals(small)):
            doubt = f"{largest(bare)}, and none is larger. Were they divided by 100?"
            raise ValueError(f"The rates should be in percent, but {doubt} {ASK_UNITS}")
    decimals = values / divisors
    huge = (decimals >= 1) | (decimals <= -1)
    if kind != "discount" and huge.any():
        message = f"{largest(huge)}, which would be a rate of 100% or more."
        if units is None:
            raise ValueError(f"{message} If it marks a missing value, leave it empty. {ASK_UNITS}")
        _inputs.warn(f"{message} Is units={units!r} right?")
    return Rates(decimals, rows, places, which, named_units(divisors))


def one_each(table: Table, series: list[Series], rates: Rates, keys: Any, what: str) -> Any:
    """The place of one value for each key, ascending. A bid's value becomes the mid."""
    sides = np.array([str(s.convention.side) for s in series])
    if not {"bid", "ask"} <= set(sides):
        return columns.distinct(table, keys, rates.values, rates.rows, rates.columns, what)
    quoted = [np.where(sides[rates.series] == s, np.nan, rates.values) for s in ("ask", "bid")]
    bid, ask = (columns.distinct(table, keys, v, rates.rows, rates.columns, what) for v in quoted)
    _, i, k = np.intersect1d(keys[bid], keys[ask], return_indices=True)
    rates.values[bid[i]] = (rates.values[bid[i]] + rates.values[ask[k]]) / 2
    table.notes.append("Each rate is the mid of its bid and ask.")
    if (lone := np.concatenate([np.delete(bid, i), np.delete(ask, k)])).size:
        first = table.where(rates.rows[lone[0]], rates.columns[lone[0]])
        table.notes.append(f"Left out {lone.size} with only a bid or an ask, as at {first}.")
    return bid[i]


def refuse_mixed(table: Table, rows: Any, history: Any = None) -> None:
    """Refuse rows, in order of maturity or of date, in which the labels of a column take turns.

    The parts of one curve, such as deposits and swaps, follow one another. Weekdays take turns too,
    so the rates of a ``history`` must also move twice as far from row to row as within each label.
    """
    for j, name in enumerate(map(plain, table.names)):
        if (table.kind(j) == "text" or words.CODE.search(name)) and not words.ASIDE.search(name):
            labels = pd.Series(table.cells[rows, j])
            labels = labels.map({text: plain(text) for text in labels.unique()})
            labels = labels[labels != ""]
            mixed = (labels != labels.shift()).sum() > labels.nunique()
            if mixed and history is not None:
                rates = pd.Series(history)[labels.index[labels.duplicated(keep=False)]]
                mixed = rates.diff().abs().mean() > 2 * rates.groupby(labels).diff().abs().mean()
            if mixed:
                hint = "Keep the rows of one, or if they belong together, remove that column."
                raise table.error(f"mixes {[*labels.unique()[:8]]} in {table.name(j)}. {hint}")


def _like_decimals(values: Array) -> bool:
    return bool(values.min() > -0.015 and values.max() < 0.1)


def _by_size(values: Array, long: bool, largest: str, notes: list[str]) -> str:
    sizes = np.abs(values)
    if sizes.max() > 30:
        doubt = "is large for percent. Is this a column of rates, perhaps in basis points?"
    elif sizes.max() >= 1:
        small = sizes[(sizes < 1) & (sizes > 0)]
        if not small.size or 20 * small.max() > sizes[sizes >= 1].min():
            notes.append("The units are not stated. As decimals the rates would pass 100%.")
            return "percent"
        doubt = f"looks like percent, while others, such as {small.max():g}, look like decimals."
    elif long and _like_decimals(values):
        notes.append("Assumed units='decimal', as in percent the whole curve would be under 0.1%.")
        return "decimal"
    else:
        doubt = f"is the largest rate, and may mean {sizes.max():g}% or {100 * sizes.max():g}%."
    raise ValueError(f"The units are not stated: {largest}, which {doubt} {ASK_UNITS}")
