"""What every instrument comes down to: fixed payments, and options on fixed payments."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._inputs import SAME_TIME, Array

OfArray = Callable[[Array], Array]


class SwapTerms(NamedTuple):
    """What the models of the swap rate itself need to know of an option on a swap."""

    #: The fixed rate.
    strike: Any
    #: For each payment, the notional times the length of the period that it ends.
    accruals: Array


@dataclass(frozen=True, eq=False)
class Option:
    """The right to buy (``sign=1``) or sell (``sign=-1``) the payments still to come.

    Exercise at time t trades the ``amounts`` whose ``times`` are after ``settle(t)`` for
    ``strike(settle(t))``. It is possible at the increasing times of ``exercise``.
    """

    times: Array
    amounts: Array
    sign: float
    exercise: Array
    strike: OfArray = np.ones_like
    #: The times at which a trade may settle, or None if it settles on exercise.
    settlements: Array | None = None
    #: Whether every time from the first of ``exercise`` to the last is an exercise time too.
    #: The strike is smooth between them.
    anytime: bool = False
    #: 1 if the option is held, and -1 if it is written.
    side: float = 1.0
    #: The other party's option on the same payments. The first to be exercised ends both.
    rival: Option | None = None
    swap: SwapTerms | None = None

    def __post_init__(self) -> None:
        _tidy_payments(self)
        object.__setattr__(self, "exercise", np.asarray(self.exercise, dtype=float))

    @property
    def european(self) -> bool:
        """Whether there is one decision to take."""
        return self.exercise.size == 1 and self.rival is None

    @property
    def rights(self) -> tuple[Option, ...]:
        """This option, and its rival if it has one."""
        return (self,) if self.rival is None else (self, self.rival)

    def settle(self, t: Array) -> Array:
        """When the trades that are agreed at ``t`` take place."""
        if self.settlements is None:
            return t
        return self.settlements[self.settlements.searchsorted(t - SAME_TIME)]

    def flows(self) -> tuple[Array, Array]:
        """The times and amounts that first exercise brings, the strike first."""
        start = self.settle(self.exercise[:1])
        later = self.times.searchsorted(start[0] + SAME_TIME, side="right")
        amounts = np.concatenate([-self.strike(start), self.amounts[later:]])
        return np.concatenate([start, self.times[later:]]), self.sign * amounts

    def scaled(self, factor: OfArray) -> Option:
        """The option with all that changes hands at time t multiplied by ``factor(t)``."""
        return replace(
            self,
            amounts=self.amounts * factor(self.times),
            strike=partial(_product, self.strike, factor),
            rival=self.rival and self.rival.scaled(factor),
            swap=None,
        )


@dataclass(frozen=True, eq=False)
class Europeans(Sequence[Option]):
    """European options as the rows of a table, so that a formula prices them all at once.

    A row of ``times`` and ``amounts`` is :meth:`Option.flows`. A short row is padded with amounts
    of 0 at its last time. ``swap`` has a strike for each row and an accrual for each entry.
    """

    expiry: Array
    times: Array
    amounts: Array
    sign: Array
    side: Array
    swap: SwapTerms | None = None

    def __len__(self) -> int:
        return self.expiry.size

    def __getitem__(self, n: Any) -> Any:
        if isinstance(n, slice):
            return tuple(self[k] for k in range(len(self))[n])
        end = self.times[n].searchsorted(self.times[n, -1]) + 1
        times, amounts = self.times[n, :end], self.sign[n] * self.amounts[n, :end]
        return Option(
            times[1:],
            amounts[1:],
            float(self.sign[n]),
            self.expiry[[n]],
            strike=partial(np.full_like, fill_value=-amounts[0]),
            settlements=times[:1],
            side=float(self.side[n]),
            swap=self.swap and SwapTerms(self.swap.strike[n], self.swap.accruals[n, 1:end]),
        )

    @staticmethod
    def of(options: Sequence[Option]) -> Europeans:
        """The table of some European options."""
        if isinstance(options, Europeans):
            return options
        flows = [option.flows() for option in options]
        shape = len(flows), max((times.size for times, _ in flows), default=1)
        times, amounts, accruals = np.zeros((3, *shape))
        strikes = []
        for n, (option, (t, a)) in enumerate(zip(options, flows, strict=True)):
            times[n, : t.size] = t
            amounts[n, : t.size] = a
            if option.swap:
                accruals[n, 1 : t.size] = option.swap.accruals[option.times.size + 1 - t.size :]
                strikes.append(option.swap.strike)
        return Europeans(
            expiry=np.array([option.exercise[0] for option in options]),
            times=np.maximum.accumulate(times, axis=1),
            amounts=amounts,
            sign=np.array([option.sign for option in options]),
            side=np.array([option.side for option in options]),
            swap=SwapTerms(np.array(strikes), accruals) if len(strikes) == len(flows) else None,
        )

    @staticmethod
    def join(tables: Sequence[Europeans]) -> Europeans:
        """One table with the rows of several."""
        if len(tables) == 1:
            return tables[0]
        swaps = [table.swap for table in tables if table.swap]
        swap = None
        if len(swaps) == len(tables):
            strikes = np.concatenate([terms.strike for terms in swaps])
            swap = SwapTerms(strikes, _stack([terms.accruals for terms in swaps]))
        return Europeans(
            expiry=np.concatenate([table.expiry for table in tables]),
            times=np.maximum.accumulate(_stack([table.times for table in tables]), axis=1),
            amounts=_stack([table.amounts for table in tables]),
            sign=np.concatenate([table.sign for table in tables]),
            side=np.concatenate([table.side for table in tables]),
            swap=swap,
        )


class Contingent(NamedTuple):
    """A payment at ``time`` of ``amount(r)``, where r is an array of short rates."""

    time: float
    amount: OfArray


@dataclass(frozen=True, eq=False)
class Claim:
    """Fixed ``amounts`` at ``times``, plus options, plus payments that depend on the short rate.

    Times are years from today. Amounts that fall at the same time are added together.

    >>> Claim(times=[2, 1, 2], amounts=[1, 0.05, 0.05]).amounts
    array([0.05, 1.05])
    """

    times: Array = field(default_factory=lambda: np.empty(0))
    amounts: Array = field(default_factory=lambda: np.empty(0))
    options: Sequence[Option] = ()
    contingent: Sequence[Contingent] = ()
    #: The interest earned so far, which a clean price leaves out.
    accrued: float = 0.0

    def __post_init__(self) -> None:
        _tidy_payments(self)

    @cached_property
    def europeans(self) -> Europeans | None:
        """The options as a table, or None if any of them is not European."""
        if isinstance(self.options, Europeans) or all(o.european for o in self.options):
            return Europeans.of(self.options)
        return None

    @cached_property
    def windows(self) -> list[tuple[float, float]]:
        """The start and end of each stretch in which a right can be exercised at any time."""
        if isinstance(self.options, Europeans):
            return []
        rights = [right for option in self.options for right in option.rights if right.anytime]
        return [(r.exercise[0], r.exercise[-1]) for r in rights if r.exercise.size > 1]

    @cached_property
    def scale(self) -> float:
        """The largest payment under the first option, if that is far from 1, and otherwise 1."""
        amounts = self.options[0].amounts.tolist() if len(self.options) else []
        largest = max(map(abs, amounts), default=1.0)
        return largest if largest > 2 else 1.0

    def dates(self) -> Array:
        """Every time at which something happens, in no order and with repeats."""
        return self._dates

    @cached_property
    def _dates(self) -> Array:
        parts = [self.times, np.array([payment.time for payment in self.contingent])]
        if isinstance(self.options, Europeans):
            return np.concatenate([*parts, self.options.expiry, self.options.times.ravel()])
        for option in self.options:
            for right in option.rights:
                parts += [right.exercise, right.settle(right.exercise), right.flows()[0]]
        return np.concatenate(parts)

    def scaled(self, factor: OfArray) -> Claim:
        """The claim with all that changes hands at time t multiplied by ``factor(t)``.

        A factor of exp(-s t) has the effect of adding s to the short rate in discounting.
        """
        contingent = []
        for time, amount in self.contingent:
            constant = partial(np.full_like, fill_value=factor(np.array([time]))[0])
            contingent.append(Contingent(time, partial(_product, amount, constant)))
        return replace(
            self,
            amounts=self.amounts * factor(self.times),
            options=tuple(option.scaled(factor) for option in self.options),
            contingent=tuple(contingent),
        )


def _tidy_payments(owner: Option | Claim) -> None:
    """Put the payments in order of time, and add up those that fall together."""
    times, amounts = np.asarray(owner.times, dtype=float), np.asarray(owner.amounts, dtype=float)
    if times.ndim != 1 or times.shape != amounts.shape:
        raise ValueError(
            f"times and amounts must be lists of one length, but have the shapes {times.shape} "
            f"and {amounts.shape}."
        )
    if times.size > 1 and np.count_nonzero(times[1:] - times[:-1] <= SAME_TIME):
        order = np.argsort(times)
        firsts = np.flatnonzero(np.diff(times[order], prepend=-np.inf) > SAME_TIME)
        times, amounts = times[order][firsts], np.add.reduceat(amounts[order], firsts)
    if times.size and not times[0] >= 0:
        raise ValueError(f"times holds {times[0]:g}. Leave out the payments that are past.")
    object.__setattr__(owner, "times", times)
    object.__setattr__(owner, "amounts", amounts)


def through(times: Array, values: Array) -> OfArray:
    """The function that takes the given values at the given times, such as a strike."""
    return partial(_interpolate, times, values)


def _interpolate(times: Array, values: Array, t: Array) -> Array:
    return np.interp(t, times, values)


def _product(first: OfArray, second: OfArray, x: Array) -> Array:
    return first(x) * second(x)


def _stack(blocks: Sequence[Array]) -> Array:
    """The rows of all the blocks, padded with zeros to one width."""
    stacked = np.zeros((sum(map(len, blocks)), max(block.shape[1] for block in blocks)))
    row = 0
    for block in blocks:
        stacked[row : row + len(block), : block.shape[1]] = block
        row += len(block)
    return stacked
