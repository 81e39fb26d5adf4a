"""A yield curve from a file."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _inputs
from .._inputs import Array
from ..market.curves import Curve
from .axes import Axes, by_maturity_date, find_axes
from .conventions import NOMINAL, Convention, check_options, reading_of
from .series import Series, find_series, likeliest, listed, mids_first, named, note_unused
from .tables.dates import Dates, one_date
from .tables.sheets import read_with
from .tables.table import Table, Unsuitable
from .tables.words import TRADED
from .units import one_each, read_decimals, refuse_mixed

_TREASURY_TENORS = {1 / 12, 1.5 / 12, 2 / 12, 0.25, 4 / 12, 0.5, 1, 2, 3, 5, 7, 10, 20, 30}


def read_curve(
    path: Any,
    date: Any = None,
    *,
    kind: str | None = None,
    units: str | None = None,
    compounding: str | float | None = None,
    frequency: float | None = None,
    interpolation: str = "monotone",
    column: str | None = None,
    time_unit: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    today: Any = None,
) -> Curve:
    r"""The :class:`Curve` in a download or a table, by default that of its latest date.

    The downloads of the main treasuries and central banks need no other argument. Nor does a table
    whose headings say what it holds. What a file leaves open is refused, or assumed with a warning;
    either names the argument that settles it. The curve's ``reading`` says how the file was
    understood, and names what was not used. Its ``today`` is the file's date.

    Parameters
    ----------
    path
        A CSV, text or xlsx file of up to 256 MB, an open file, or a pandas object.
    date
        Such as ``"2023-10-10"``. If the file lacks it, the error names the nearest dates.
    kind
        ``"zero"`` rates, ``"par"`` yields or ``"discount"`` factors.
    units
        ``"percent"``, ``"decimal"`` or ``"bp"``, for cells that do not carry their own sign.
    compounding, frequency, interpolation
        As in :meth:`Curve.from_zero_rates` and :meth:`Curve.from_par_yields`.
    column
        The name, or part of the name, of the series to use.
    time_unit
        ``"years"``, ``"months"``, ``"weeks"`` or ``"days"``, for maturities that are bare numbers.
    dayfirst
        Whether 01/02/2024 is in February.
    sheet
        The name of a workbook's sheet.
    today
        The date from which maturities count, for a file that gives them as dates or has no date.

    Examples
    --------
    >>> from io import StringIO
    >>> curve = read_curve(StringIO("Date,6 Mo,2 Yr,10 Yr\n10/10/2023,5.57,4.96,4.66"))
    >>> round(curve.swap_rate(0, 10, frequency=2), 12)
    0.0466
    >>> curve.reading.publisher, curve.reading.kind
    ('US Treasury', 'par')
    """
    check_options(units, dayfirst, time_unit, kind=(kind, ("zero", "discount", "par")))
    date, today = one_date("date", date, dayfirst), one_date("today", today, dayfirst)
    given = Convention(kind=kind, units=units, compounding=compounding, frequency=frequency)

    def read(table: Table) -> Curve:
        axes = find_axes(table, time_unit, dayfirst, today)
        every = find_series(axes, time_unit)
        if axes.dated and all(s.convention.maturity is None for s in every):
            titled = every[0].convention.date if axes.ends else None
            axes = by_maturity_date(replace(axes, today=titled) if today is None else axes)
            every = find_series(axes, time_unit)
        series = _choose(axes, named(axes.table, every, column), given)
        note_unused(axes.table, every, series, curve=True)
        return _curve(axes, series, given, date, interpolation)

    return read_with(read, path, sheet, _fullest)


def _fullest(curves: dict[Any, Any]) -> list[Any]:
    """Of sheets that give one and the same curve, the longest, and then the discount factors."""
    rank = {sheet: (c.times[-1], c.reading.kind == "discount") for sheet, c in curves.items()}
    shortest = min(rank.values(), default=(0,))[0]
    t = np.append(np.arange(1, shortest), shortest)
    if len({curve.today for curve in curves.values()}) == 1:
        gaps = np.ptp([curve.discount(t) for curve in curves.values()], axis=0)
        if np.all(gaps < 6e-5 * (1 + t)):  # What rounding to a basis point can make.
            return [sheet for sheet in curves if rank[sheet] == max(rank.values())]
    return list(curves)


def _curve(axes: Axes, series: list[Series], given: Convention, date: Any, how: str) -> Curve:
    table = axes.table
    known = _complete(given, series, axes.date is not None, table.notes)
    rates = read_decimals(table, series, given.units, known.kind, curve=True)
    times, place = np.unique([s.convention.maturity for s in series], return_inverse=True)
    if axes.date is None:
        day = known.date if axes.today is None else axes.today
        if date not in (None, day):
            raise table.error(f"has no column of dates for date={date}. To date it, pass today=.")
        chosen = one_each(table, series, rates, place[rates.series], "maturity")
    else:
        dates = axes.observed(bool(known.american))[rates.rows]
        keys = place[rates.series] * 10**7 + dates.view(np.int64)
        chosen = one_each(table, series, rates, keys, "date and maturity")
        dates = dates[chosen]
        day = _day(axes, dates, axes.today if date is None else date, times.size)
        chosen = chosen[dates == day]
    refuse_mixed(table, rates.rows[chosen])
    t, values = times[place[rates.series[chosen]]], rates.values[chosen]
    if t.size < times.size:
        table.notes.append(f"{times.size - t.size} of the {times.size} maturities have no value.")
    try:
        curve = _build(t, values, known, how)
    except ValueError as error:
        raise ValueError(f"{table.source}{f' on {day}' if day else ''}: {error}") from None
    for k in _jumps(curve, t, values)[:1]:
        cell = table.holds(rates.rows[chosen[k]], rates.columns[chosen[k]])
        _inputs.warn(f"{cell}, which is far from the maturity before it. Is either mistyped?")
    known = replace(known, date=None if day is None else day.item(), units=rates.units)
    return replace(curve, reading=reading_of(table, known, t, values), today=known.date)


def _choose(axes: Axes, called: list[Series], given: Convention) -> list[Series]:
    """The series of one kind that make up the curve."""
    table = axes.table
    timed = [s for s in called if s.convention.maturity is not None]
    series = [s for s in timed if s.convention.kind in NOMINAL]
    if (others := {s.convention.kind for s in timed or called}).isdisjoint(NOMINAL):
        what = " and ".join(sorted(map(str, others)))
        if given.kind is None or not timed:
            hint = "Use read_rates for one series" + ", or insist with kind=" * bool(timed)
            raise Unsuitable(f"{table.source} holds {what}, not a yield curve. {hint}.")
        series = timed
        table.notes.append(f"The file holds {what}, which are read as kind={given.kind!r}.")
    if len({s.convention.maturity for s in series}) < (1 if axes.date is None else 2):
        raise Unsuitable(
            f"{table.source} holds no curve. {listed(called)} Use read_rates for one rate. If the "
            "dates are maturities, pass today=. Otherwise put tenors such as 6M in the header."
        )
    # In a long table a column holds several maturities, and columns are alternatives.
    places, kinds = {s.column for s in series}, {s.convention.kind for s in series}
    shared = len(places) < len({(s.column, s.convention.maturity) for s in series})
    # A rate to a date needs a day count, which a discount factor does not.
    by_date = "discount" if {*axes.terms[:1]} & {*axes.ends} else None
    preferred = [*filter(None, (given.kind, given.implied, by_date)), *NOMINAL]
    if len(places) == 1 and None in kinds and len(kinds) > 1:
        if given.kind is None:
            raise table.error(f"mixes kinds of rate. {listed(series)} Pass column= or kind=.")
    elif usable := [kind for kind in preferred if kind in kinds]:
        # Under a header of tenors, those that name no kind are of the kind that the others name.
        wanted = {usable[0]} if shared else {usable[0], None}
        series = [s for s in series if s.convention.kind in wanted]
    found = likeliest(table, mids_first(series)) if shared else [mids_first(series)]
    if len(found) > 1:
        names = [" = ".join(table.about[group[0].column][:2]) for group in found[:16]]
        raise table.error(f"has rates in {names}. Choose with column=, or use read_quotes.")
    if len(markets := sorted({s.market for s in found[0]} - {""})) > 1:
        raise table.error(f"mixes the curves of {markets[:16]}. Choose one with column=.")
    return found[0]


def _day(axes: Axes, dates: Dates, wanted: Any, maturities: int) -> np.datetime64:
    """The date asked for, or the latest. ``dates`` has an entry for each value."""
    day = dates.max() if wanted is None else wanted
    earlier, later = dates[dates < day], dates[dates > day]
    count = dates.size - earlier.size - later.size
    if not count:
        sides = ((np.max, earlier), (np.min, later))
        nearest = " and ".join(str(pick(side)) for pick, side in sides if side.size)
        raise axes.table.error(f"has no rates for date={day}. The nearest: {nearest}.")
    if axes.today not in (None, day):
        raise ValueError(f"today={axes.today}, but the rates are those of date={day}.")
    few = f"{axes.table.source} has only {count} rate(s) for {day}"
    scattered = axes.terms and not axes.ends and count < dates.size == maturities
    if scattered or (count == 1 and maturities > 3):
        raise ValueError(f"{few}, of {maturities}. Pass date=, or leave out the column of dates.")
    if earlier.size and 2 * count < (before := np.count_nonzero(earlier == earlier.max())):
        _inputs.warn(f"{few}, against {before} for {earlier.max()}. Pass date= for more.")
    return day


def _complete(given: Convention, series: list[Series], dated: bool, notes: list[str]) -> Convention:
    """The caller's word, then the file's, then an assumption that is put in the notes."""
    known = given
    for name in ("publisher", "kind", "compounding", "frequency", "date", "american"):
        found = {getattr(s.convention, name) for s in series} - {None}
        if len(found) == 1:
            known = known | Convention(**{name: found.pop()})
        elif found and name in ("compounding", "frequency") and getattr(given, name) is None:
            raise ValueError(f"The rates differ in {name}: {found}. Convert them to one.")
    known = known | Convention(kind=given.implied)
    if known.kind is None:
        times = {s.convention.maturity for s in series}
        treasury = dated and {0.25, 0.5, 1, 2, 3, 5, 7, 10} < times <= _TREASURY_TENORS
        par = treasury or all(TRADED.search(" ".join(s.texts).lower()) for s in series)
        known = replace(known, kind="par" if par else "zero")
        notes.append(f"Assumed kind={known.kind!r}, and not kind={'zero' if par else 'par'!r}.")
    for name, owner, default in (("compounding", "zero", "continuous"), ("frequency", "par", 2)):
        if known.kind != owner and getattr(given, name) is not None:
            raise ValueError(f"{name}= is for kind={owner!r}, but the rates are {known.kind!r}.")
        if known.kind != owner:
            known = replace(known, **{name: None})
        elif getattr(known, name) is None:
            notes.append(f"Assumed {name}={default!r}.")
            known = known | Convention(**{name: default})  # type: ignore[arg-type]
    return known


def _build(times: Array, values: Array, known: Any, interpolation: str) -> Curve:
    if known.kind == "zero":
        return Curve.from_zero_rates(times, values, known.compounding, interpolation)
    if known.kind == "par":
        return Curve.from_par_yields(times, values, known.frequency, interpolation)
    with np.errstate(all="ignore"):
        zero = -np.log(values) / times
    for k in np.flatnonzero((times > 0) & ((zero < -0.1) | (zero > 1))):
        means = f"A discount factor of {values[k]:g} at {times[k]:g} years means {zero[k]:.0%}"
        raise ValueError(f"{means}. If these are rates, pass kind='zero' or kind='par'.")
    return Curve.from_discounts(times, values, interpolation)


def _jumps(curve: Curve, times: Array, values: Array) -> Any:
    """Where the curve leaps as it would at a slipped decimal point, or at 0 for a missing rate."""
    zero = np.atleast_1d(curve.zero_rate(times))
    low, high = np.sort(np.abs([zero[:-1], zero[1:]]), axis=0)
    near = times[1:] <= 3 * times[:-1]
    leaps = near & (high > 5 * low) & (high - low > 0.025)
    return 1 + np.flatnonzero(leaps | ((values[1:] == 0) & (values[:-1] > 0.01)))
