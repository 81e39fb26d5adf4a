"""The periods of a contract: when each starts and ends, and how much of a year it counts for."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from .. import _inputs
from .._inputs import SAME_TIME, Array
from . import dates
from .dates import Dates, Time

MAX_PERIODS = 20_000
_DAY_COUNTS = ("act/365", "act/360", "30/360", "30e/360", "act/act")
_ROLLS = ("unadjusted", "following", "modified following", "preceding")
_TARGET_YEARS = range(1999, 2101)
_WEEKENDS = np.busdaycalendar()
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def count_back(start: float, end: float, frequency: float) -> Array:
    """Period boundaries counted back from ``end``, so that only the first period may be short."""
    periods = max(1, math.ceil((end - start - SAME_TIME) * frequency))
    if periods > MAX_PERIODS:
        _inputs.count("periods", periods, limit=MAX_PERIODS)
    times = end - np.arange(periods, -1.0, -1.0) / frequency
    times[0] = start
    return times


class Periods(NamedTuple):
    """Periods in years from today."""

    #: The start of the first period, and the end of each.
    times: Array
    #: How much of a year the day count finds between two arrays of times.
    elapsed: Callable[[Array, Array], Array]
    #: How much of a year each period counts for.
    fractions: Array

    def so_far(self) -> float:
        """How much of a year has passed in the period that is running today."""
        start = np.minimum(self.times[[self.running(0)]], 0)
        return float(self.elapsed(start, np.zeros(1))[0])

    def running(self, t: Any) -> Any:
        """The number of the period that runs just after t. It is 0 before the first starts."""
        return self.times[1:].searchsorted(t + SAME_TIME, side="right")


@dataclass(frozen=True, kw_only=True, repr=False)
class Conventions:
    """The words of a term sheet that turn a start and an end into periods."""

    day_count: str | None = field(default=None, repr=False)
    roll: str = field(default="unadjusted", repr=False)
    calendar: str | Container[Any] = field(default="weekends", repr=False, hash=False)
    end_of_month: bool = field(default=False, repr=False)
    schedule: Sequence[Time] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.day_count is not None:
            _inputs.choice("day_count", self.day_count, _DAY_COUNTS)
        _inputs.choice("roll", self.roll, _ROLLS)
        _inputs.flag("end_of_month", self.end_of_month)
        if isinstance(self.calendar, str) or not isinstance(self.calendar, Container):
            _inputs.choice("calendar", self.calendar, ("weekends", "TARGET"))
        elif isinstance(self.calendar, Iterable) and not hasattr(self.calendar, "expand"):
            # The holidays package fills in a year when asked about it, so it cannot be listed.
            listed = frozenset(dates.date("calendar", day) for day in self.calendar)
            object.__setattr__(self, "calendar", listed)

    def periods(
        self, start: Time | None, end: Time, frequency: float, today: datetime.date | None
    ) -> Periods:
        """The periods from ``start`` to ``end``. With no start, whole ones back to before today."""
        frequency = _inputs.number("frequency", frequency, above=0)
        if dates.is_date(start) or dates.is_date(end):
            return self._in_dates(start, end, frequency, today)
        unmoved = self.roll == "unadjusted" and self.calendar == "weekends"
        if self.day_count or self.end_of_month or not unmoved:
            raise ValueError(
                f"day_count, roll, calendar and end_of_month need dates, but the contract ends at "
                f"{end!r} years. Give its dates, or leave these out."
            )
        last = dates.time("end", end, today)
        if self.schedule is not None:
            times = np.array(self.schedule, dtype=float)
        elif start is not None:
            times = count_back(dates.time("start", start, today), last, frequency)
        else:
            times = count_back(0, last, frequency)
            times[0] = times[1] - 1 / frequency
        return Periods(times, _difference, times[1:] - times[:-1])

    def rolled(self, days: Dates) -> Dates:
        """The dates moved to business days, as ``roll`` says."""
        if self.roll == "unadjusted":
            return days
        rule: Any = self.roll.replace(" ", "")
        return np.busday_offset(days, 0, rule, busdaycal=self._business_days(days, 0))

    def days_before(self, days: Dates, count: int) -> Dates:
        """The dates that are ``count`` business days earlier."""
        return np.busday_offset(days, -count, "forward", busdaycal=self._business_days(days, count))

    def _business_days(self, days: Dates, before: int) -> np.busdaycalendar:
        """The calendar, as far as it lies near the given days."""
        if not isinstance(self.calendar, str):
            near = np.unique(days[:, None] + np.arange(-2 * before - 15, 16)).tolist()
            return np.busdaycalendar(holidays=[day for day in near if day in self.calendar])
        if self.calendar == "weekends":
            return _WEEKENDS
        for day in (days.min(), days.max()):
            if day.item().year not in _TARGET_YEARS:
                raise ValueError(
                    f"calendar='TARGET' covers 1999 to 2100, not {day}. List the holidays."
                )
        return _target()

    def _day_count(self) -> str:
        if self.day_count is None:
            raise ValueError(
                f"A contract with dates must name its day_count: one of {', '.join(_DAY_COUNTS)}."
            )
        return self.day_count

    def _in_dates(
        self, start: Time | None, end: Time, frequency: float, today: datetime.date | None
    ) -> Periods:
        self._day_count()  # Refuses a contract that names none.
        months = round(12 / frequency)
        if not math.isclose(months * frequency, 12):
            raise ValueError(
                f"frequency={frequency:g} does not give whole months. Pass the dates as schedule=."
            )
        ends = dates.time("start", start or 0, today), dates.time("end", end, today)
        assert today is not None  # Or the times could not have been found.
        first, last = dates.to_dates(np.array(ends), today)
        # Checking the terms and pricing them need the same dates, unless these depend on today.
        terms = first, last, months, start is not None
        if vars(self).get("_laid_out", [None])[0] != terms:
            object.__setattr__(self, "_laid_out", (terms, *self._lay_out(*terms)))
        _, days, count_days, fractions = vars(self)["_laid_out"]
        return Periods(dates.to_times(days, today), partial(_between, count_days, today), fractions)

    def _lay_out(
        self, first: Any, last: Any, months: int, cut: bool
    ) -> tuple[Dates, Callable[[Dates, Dates], Array], Array]:
        """The dates that bound the periods, the day count, and what it makes of each period."""
        day_count = self._day_count()
        if self.schedule is None:
            days, whole = self._counted_back(first, last, months, cut)
        else:
            days, whole = self._rolled_apart(np.array(self.schedule, dtype="M8[D]")), None
        if days.size < 2:
            raise ValueError(f"With roll={self.roll!r} the contract starts and ends on {days[0]}.")
        if day_count == "act/act":
            count_days = partial(_icma, self._reference(days, months, whole), months)
        else:
            count_days = partial(_year_fraction, day_count)
        return days, count_days, count_days(days[:-1], days[1:])

    def _counted_back(self, first: Any, last: Any, months: int, cut: bool) -> tuple[Dates, bool]:
        """The dates back to ``first`` or, unless ``cut``, past it; and if all periods are whole."""
        first_month, last_month = np.array([first, last], dtype="M8[M]").view(np.int64).tolist()
        count = max((last_month - first_month) // months + 2, 1)
        steps = np.arange(-_inputs.count("periods", count, limit=MAX_PERIODS) * months, 1, months)
        month_ends = self._at_month_end(last)
        days = nominal = _add_months(last, steps, month_ends)
        if month_ends and (last + _DAY).astype("M8[M]") == last.astype("M8[M]"):
            # Month ends that stand in for an earlier day must not make a period of a day or two.
            nominal = _add_months(last, steps, False)
        if cut:
            k = nominal.searchsorted(first, side="right") - 1
            whole, days[k] = bool(nominal[k] == first), first
            return self._rolled_apart(days[k:]), whole
        days = self._rolled_apart(days)
        return days[days[:-1].searchsorted(first, side="right") - 1 :], True

    def _rolled_apart(self, days: Dates) -> Dates:
        """Some dates in order, rolled, with one kept of any that roll to the same day."""
        days = self.rolled(days)
        return np.unique(days) if np.count_nonzero(days[1:] <= days[:-1]) else days

    def _at_month_end(self, day: Any) -> bool:
        """Whether month ends are kept, and the day is its month's last business day or later."""
        if not self.end_of_month:
            return False
        next_month = np.array([day.astype("M8[M]") + _MONTH], dtype="M8[D]")
        return bool(day >= self.days_before(next_month, 1)[0])

    def _reference(self, days: Dates, months: int, whole: bool | None) -> Dates:
        """The schedule with whole periods in place of an odd first or last one, for act/act."""
        odd = np.abs(np.diff(days).astype(int) - 365.25 * months / 12) > 8
        if odd[1:-1].any():
            raise ValueError(
                f"act/act needs whole periods, but the schedule's period up to "
                f"{days[2:][odd[1:]][0]} is not of {months} months. Check frequency."
            )

        def extended(day: Any, periods: list[int]) -> Dates:
            month_ends = self._at_month_end(day)
            more = _add_months(day, months * np.array(periods), month_ends)
            if month_ends and self.roll != "unadjusted":
                return self.days_before(more + _DAY, 1)
            return self.rolled(more)

        if odd[-1] and days.size > 2:
            days = np.append(days[:-1], extended(days[-2], [1, 2, 3]))
        if odd[0] if whole is None else not whole:
            days = np.append(extended(days[1], [-3, -2, -1]), days[1:])
        return days


def _add_months(day: Any, months: Any, month_ends: bool) -> Dates:
    """The same day in other months, or their last day if they are too short for it."""
    month = day.astype("M8[M]")
    others = month + months * _MONTH
    last_days = (others + _MONTH).astype("M8[D]") - _DAY
    if month_ends:
        return np.where(months == 0, day, last_days)
    return np.minimum(others.astype("M8[D]") + (day - month.astype("M8[D]")), last_days)


@cache
def _target() -> np.busdaycalendar:
    import holidays  # Slow to import, and most prices do not need it.

    return np.busdaycalendar(holidays=list(holidays.financial_holidays("ECB", years=_TARGET_YEARS)))


def _difference(start: Array, end: Array) -> Array:
    return end - start


def _between(
    count_days: Callable[[Dates, Dates], Array], today: datetime.date, start: Array, end: Array
) -> Array:
    return count_days(dates.to_dates(start, today), dates.to_dates(end, today))


def _year_fraction(day_count: str, start: Dates, end: Dates) -> Array:
    if day_count.startswith("act"):
        return (end - start).astype(float) / (365 if day_count == "act/365" else 360)
    first_month, last_month = start.astype("M8[M]"), end.astype("M8[M]")
    first_day = np.minimum((start - first_month).astype(int) + 1, 30)
    last_day = (end - last_month).astype(int) + 1
    if day_count == "30e/360":
        last_day = np.minimum(last_day, 30)
    else:
        last_day = np.where(first_day == 30, np.minimum(last_day, 30), last_day)
    return (30 * (last_month - first_month).astype(int) + last_day - first_day) / 360


def _icma(reference: Dates, months: int, start: Dates, end: Dates) -> Array:
    """Each whole period counts for its months, and each of its days for an equal share."""
    clock = np.arange(reference.size) * months / 12
    first, last = np.interp(np.array([start, end]).astype(float), reference.astype(float), clock)
    return last - first
