"""The history of one rate from a file."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _inputs
from . import _pandas as pd
from .axes import find_axes
from .conventions import check_options, reading_of
from .series import Series, find_series, likeliest, listed, mids_first, named, note_unused
from .tables.sheets import read_with
from .tables.table import Table, Unsuitable
from .units import one_each, read_decimals, refuse_mixed


def read_rates(
    path: Any,
    column: str | None = None,
    *,
    units: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
) -> Any:
    r"""The history of one rate: a pandas Series of decimals, by ascending date.

    ``column`` chooses among several series, by name, part of a name or tenor: ``"3M"`` finds
    ``3 Mo`` and ``DGS3MO``. The other arguments are as in :func:`read_curve`. Dates without a value
    are left out. Rates stay as they are quoted, so a bill's discount rate is not turned into a
    yield. The text in ``attrs["reading"]`` says how the file was understood.

    >>> from io import StringIO
    >>> rates = read_rates(StringIO("DATE,DTB3\n2024-01-01,.\n2024-01-02,5.25"))
    >>> rates.index[0].date(), rates.tolist()
    (datetime.date(2024, 1, 2), [0.0525])
    """
    check_options(units, dayfirst)
    return read_with(lambda table: _history(table, column, units, dayfirst), path, sheet)


def _history(table: Table, column: str | None, units: str | None, dayfirst: bool | None) -> Any:
    axes = find_axes(table, "any", dayfirst)
    table = axes.table
    if axes.date is None:
        raise Unsuitable(f"{table.source} has no column of dates of observation. Try read_curve.")
    series = _choose(table, find_series(axes, "any"), column)
    known = series[0].convention
    rates = read_decimals(table, series, units, known.kind, curve=False)
    dates = axes.observed(bool(known.american))[rates.rows]
    kept = one_each(table, series, rates, dates.view(np.int64), "date")
    if not kept.size:
        raise ValueError(f"{series[0].name!r} has no values in {table.source}.")
    if missing := np.count_nonzero(np.isnan(rates.values)):
        table.notes.append(f"{missing:,} row(s) without a value are left out.")
    values = rates.values[kept]
    refuse_mixed(table, rates.rows[kept], history=values)
    for n in kept[_spikes(values)][:1]:
        cell = table.holds(rates.rows[n], rates.columns[n])
        _inputs.warn(f"{cell}, which is far from the dates on both sides. Is it mistyped?")
    gaps = np.diff(dates[kept]).astype(int)
    ahead = (dates.max() - np.datetime64("today")).astype(int)
    if ahead > 366 and gaps.size and gaps.max() > 10 * gaps.min():
        raise Unsuitable(f"{table.source} is dated by maturity. Use read_curve with today=.")
    index = pd.DatetimeIndex(dates[kept].astype("datetime64[us]"), name="date")
    result = pd.Series(values, index, name=series[0].name)
    known = replace(known, date=None, frequency=None, units=rates.units)
    # As text, because pandas copies attrs at every step and writes them to Parquet as JSON.
    result.attrs["reading"] = repr(reading_of(table, known))
    return result


def _choose(table: Table, every: list[Series], column: str | None) -> list[Series]:
    """One series, which a long table may have spelled in several ways or quoted on two sides."""
    series = mids_first(named(table, every, column))
    shared = [s for s in series if s.rows.size < table.rows.size]
    series = [s for s in shared if any(table.cells[s.rows, s.column])] or series
    if len(found := likeliest(table, series)) == 1:
        series = found[0]
    sides = sorted({(str(s.convention.side), s.column, s.name.lower()) for s in series})
    paired = [side for side, _, _ in sides] == ["ask", "bid"]
    if len(sides) > 1 and not (paired and len({s.convention.maturity for s in series}) == 1):
        raise table.error(f"holds several series. {listed(series)} Choose one with column=.")
    note_unused(table, every, series, curve=False)
    return series


def _spikes(values: Any) -> Any:
    """Where a rate is about ten times or a tenth of both its neighbours, which agree."""
    before, here, after = np.abs(values[:-2]), np.abs(values[1:-1]), np.abs(values[2:])
    low, high = np.minimum(before, after), np.maximum(before, after)
    leap = (here > 7 * high + 0.01) | (7 * here + 0.01 < low)
    return 1 + np.flatnonzero(leap & (high < 1.5 * low))
