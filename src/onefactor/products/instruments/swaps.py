"""Swaps, and options on them. On one curve a floating leg with its notional is worth par."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ... import _inputs
from ..._inputs import SAME_TIME, Array
from ...market import dates
from ...market.dates import DAYS_A_YEAR, Time
from ...market.schedules import Periods
from ..claims import Claim, Europeans, Option, SwapTerms, through
from .base import Scheduled, Today


@dataclass(frozen=True, kw_only=True, repr=False)
class _OnSwap(Scheduled):
    start: Time = None  # type: ignore[assignment]
    end: Time = None  # type: ignore[assignment]
    strike: float
    frequency: float = 1

    def __post_init__(self) -> None:
        _inputs.decimal("strike", _inputs.number("strike", self.strike))
        if self.start is None and self.schedule is None:
            raise ValueError(f"{type(self).__name__} needs start=, or schedule=.")
        self._settle_terms("start", "end")

    def _periods(self, today: Today) -> Periods:
        start, end = dates.time("start", self.start, today), dates.time("end", self.end, today)
        if not dates.is_date(self.start) and getattr(self, "fixing", None) is None:
            _inputs.number("start", start, at_least=0)
        if end <= start + SAME_TIME:
            hint = "" if dates.is_date(self.end) else ": both count from today"
            raise ValueError(f"end={self.end} must come after start={self.start}{hint}.")
        periods = self.periods(self.start, self.end, self.frequency, today)
        if periods.times[-1] <= SAME_TIME:
            raise self._ended("its last payment", today)
        return periods


@dataclass(frozen=True, kw_only=True, repr=False)
class _Floating(_OnSwap):
    fixing: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.fixing is not None:
            _inputs.decimal("fixing", _inputs.number("fixing", self.fixing))
        super().__post_init__()

    def _fixed(self, periods: Periods) -> tuple[int, float | None]:
        """The running period, and its floating rate if that is known already."""
        running = int(periods.running(0))
        start = periods.times[running]
        if start < -SAME_TIME and self.fixing is None:
            raise ValueError(
                f"{self!r} is {-start * DAYS_A_YEAR:.0f} days into a period, whose floating rate "
                "was set when it began. Pass that rate as fixing=."
            )
        return running, None if self.fixing is None or start > SAME_TIME else float(self.fixing)


@dataclass(frozen=True, kw_only=True, repr=False)
class Swap(_Floating):
    r"""Pays (``payer=True``) or receives ``strike``, against the floating rate.

    Over periods of lengths :math:`\tau_i` that end at :math:`t_i`, the payer's side is worth
    :math:`P(0, t_0) - P(0, t_n) - K \sum_i \tau_i P(0, t_i)`. Once a period is running, ``fixing``
    must give its floating rate, which accrues over the same period as the fixed one.

    >>> import onefactor as of
    >>> swap = of.Swap(start="2025-03-17", end="2030-03-17", strike=0.04, day_count="30/360")
    >>> round(of.price(swap, of.Curve.flat(0.04, today="2025-01-15")), 6)
    0.003677
    """

    payer: bool = True

    def _build(self, today: Today) -> Claim:
        _inputs.flag("payer", self.payer)
        periods, strike = self._periods(today), float(self.strike)
        notionals, payments = self._principal(periods, strike)
        k, fixing = self._fixed(periods)
        times = np.maximum(periods.times[k:], 0)
        amounts = np.append(notionals[k], -payments[k:])
        accrued = 0.0
        if fixing is not None:  # The floating leg is next worth par at the end of this period.
            amounts[1] += notionals[k] * (1 + fixing * periods.fractions[k])
            times, amounts = times[1:], amounts[1:]
            accrued = (fixing - strike) * notionals[k] * periods.so_far()
        sign = 1 if self.payer else -1
        return Claim(times, sign * amounts, accrued=sign * accrued)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Strip(_Floating):
    frequency: float = 2
    _sign: ClassVar[float]

    def _build(self, today: Today) -> Claim:
        periods, strike = self._periods(today), float(self.strike)
        notionals = self._principal(periods, strike)[0]
        accruals = notionals * periods.fractions
        k, fixing = self._fixed(periods)
        if fixing is None:
            return Claim(options=self._options(periods.times[k:], notionals[k:], accruals[k:]))
        rate = max(self._sign * (strike - fixing), 0)
        return Claim(
            times=periods.times[[k + 1]],
            amounts=rate * accruals[[k]],
            options=self._options(periods.times[k + 1 :], notionals[k + 1 :], accruals[k + 1 :]),
            accrued=rate * notionals[k] * periods.so_far(),
        )

    def _options(self, times: Array, notionals: Array, accruals: Array) -> Europeans:
        """A caplet is a payer swaption on a swap of one period."""
        starts, ones, strike = np.maximum(times[:-1], 0), np.ones(accruals.size), float(self.strike)
        return Europeans(
            expiry=starts,
            times=np.array([starts, times[1:]]).T,
            amounts=self._sign * np.array([-notionals, notionals + strike * accruals]).T,
            sign=self._sign * ones,
            side=ones,
            swap=SwapTerms(strike * ones, np.array([0 * ones, accruals]).T),
        )


class Cap(_Strip):
    r"""Pays :math:`\tau \max(L - K, 0)` at the end of each period: Conlon's (1.5).

    :math:`L` is the simple rate fixed at the period's start, :math:`\tau` the period's length and
    :math:`K` the ``strike``. Periods are counted back from ``end``, so the first may be short.
    With ``start=0`` the first rate is fixed today and counts; market caps leave it out. Once a
    period is running, ``fixing`` must give its rate.

    >>> import onefactor as of
    >>> cap = of.Cap(start=0.5, end=5, strike=0.06)
    >>> round(of.price(cap, of.HullWhite(of.Curve.flat(0.06), a=0.22, sigma=0.018)), 6)
    0.031817
    """

    _sign = -1.0


class Floor(_Strip):
    r"""Pays :math:`\tau \max(K - L, 0)` at the end of each period, on the terms of a :class:`Cap`.

    >>> Floor(start=1, end=3, strike=0.02)
    Floor(start=1, end=3, strike=0.02, frequency=2)
    """

    _sign = 1.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Swaption(_OnSwap):
    """The right to pay (``payer=True``) or receive ``strike`` in a swap: Conlon's (1.10).

    The fixed leg pays ``frequency`` times a year from ``start`` to ``end``, counted back from
    ``end``. ``exercise`` is ``"european"`` (at ``start``), ``"bermudan"`` (at each period's start)
    or a list of times. Exercise enters the periods that start on or after that time.

    ``notice_days`` brings European or Bermudan exercise forward by that many days: business days
    if the contract has dates, and otherwise 1/365 of a year each.

    >>> import onefactor as of
    >>> option = of.Swaption(start=1, end=10, strike=0.042, exercise="bermudan")
    >>> round(of.price(option, of.HullWhite(of.Curve.flat(0.04), a=0.05, sigma=0.01)), 6)
    0.039346
    """

    payer: bool = True
    exercise: str | Sequence[Time] = "european"
    notice_days: int = field(default=0, repr=False)

    def _build(self, today: Today) -> Claim:
        _inputs.flag("payer", self.payer)
        periods, strike = self._periods(today), float(self.strike)
        notionals, payments = self._principal(periods, strike)
        starts = periods.times[:-1]
        exercise = self._to_come(self._exercise(starts, today), today)
        k = starts.searchsorted(-SAME_TIME)
        # A payer sells the bond that the fixed leg makes, for the notional that is outstanding.
        option = Option(
            times=periods.times[k + 1 :],
            amounts=payments[k:],
            sign=-1.0 if self.payer else 1.0,
            exercise=exercise,
            strike=through(starts, notionals),
            settlements=np.maximum(starts[k:], 0),
            swap=SwapTerms(strike, (notionals * periods.fractions)[k:]),
        )
        return Claim(options=(option,))

    def _exercise(self, starts: Array, today: Today) -> Array:
        notice = _inputs.count("notice_days", self.notice_days, at_least=0, limit=366)
        if not isinstance(self.exercise, str):
            if notice:
                raise ValueError("exercise lists the days of the decisions. Leave out notice_days.")
            times = self._exercise_times("exercise", self.exercise, today)
            if times[-1] > starts[-1] + SAME_TIME:
                raise ValueError(
                    f"exercise holds {self.exercise[-1]}, which is after the last period's start, "
                    f"by {(times[-1] - starts[-1]) * DAYS_A_YEAR:.3g} days."
                )
            return times
        _inputs.choice("exercise", self.exercise, ("european", "bermudan"))
        starts = starts if self.exercise == "bermudan" else starts[:1]
        if not notice:
            return starts
        if today and dates.is_date(self.end):
            times = dates.to_times(self.days_before(dates.to_dates(starts, today), notice), today)
        else:
            times = starts - notice / DAYS_A_YEAR
        if np.count_nonzero((times[1:] <= starts[:-1] + SAME_TIME) & (times[1:] >= 0)):
            raise ValueError(
                f"notice_days={notice} is as long as a period, so two exercises would overlap. "
                "Give less notice. If the first period is short, start at its end."
            )
        return times

    def _warn_of_slips(self, claim: Claim) -> None:
        if isinstance(self.exercise, str):
            return
        option = claim.options[0]
        starts = np.asarray(option.settlements)
        entered = starts.searchsorted(option.exercise - SAME_TIME)
        missed = starts[np.maximum(entered - 1, 0)]
        days = (option.exercise - missed) * DAYS_A_YEAR
        close = (entered > 0) & (
            days < np.minimum(14, (starts[entered] - missed) * DAYS_A_YEAR / 4)
        )
        if close.any():
            _inputs.warn(
                f"exercise has a time {days[close][0]:.2g} days after a period's start, so it "
                "skips that period and enters the next. If these are dates turned into years, give "
                "the dates themselves, or exercise='bermudan' with notice_days=."
            )
