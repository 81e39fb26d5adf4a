"""Value claims on a lattice: the one place where payments are added and exercise is decided."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from .. import _inputs
from .._inputs import SAME_TIME, Array
from ..products.claims import Claim, Europeans, Option
from .lattice.lattice import Lattice


class Decision(NamedTuple):
    """What exercising and waiting are worth to the holder of a right, who is on ``side``."""

    option: Option
    side: float
    trade: Array
    waiting: Array


#: Told of each decision, and of its layer.
Observer = Callable[[int, Decision], None]


def exercise_times(right: Option, grid: Array) -> Array:
    """When a right can be exercised, if the times of ``grid`` stand in for any time."""
    if not right.anytime:
        return right.exercise
    return grid[(grid > right.exercise[0] - SAME_TIME) & (grid < right.exercise[-1] + SAME_TIME)]


def decision_times(option: Option, grid: Array) -> Array:
    """When an option or its rival can be exercised."""
    return _inputs.distinct(np.concatenate([exercise_times(r, grid) for r in option.rights]))


class _Position:
    """One option, with its rival if it has one, as rows of values on the current layer.

    The first row is the payments still to come. If there is more than one decision, the last row
    is the option, as we value it. If a trade can settle after exercise, row 1 is the next to do so.
    """

    def __init__(self, option: Option, lattice: Lattice, grid: Array, total: Array) -> None:
        self.option, self.total, self.rows = option, total, np.empty((0, 0))
        self.exercise: dict[int, list[Option]] = defaultdict(list)
        self.strikes: dict[int, dict[Option, float]] = defaultdict(dict)
        self.delayed = False
        for right in option.rights:
            times = exercise_times(right, grid)
            settle = right.settle(times)
            layers, settled = lattice.layers(times).tolist(), lattice.layers(settle).tolist()
            for i, j, strike in zip(layers, settled, right.strike(settle).tolist(), strict=True):
                self.exercise[i].append(right)
                self.strikes[j][right] = strike
            self.delayed |= layers != settled
        self.first, start = min(self.exercise), min(self.strikes)
        paid = zip(lattice.layers(option.times).tolist(), option.amounts.tolist(), strict=True)
        self.payments = {i: amount for i, amount in paid if i > start}
        self.layers = {*self.exercise, *self.strikes, *self.payments}

    def visit(self, lattice: Lattice, i: int, observe: Observer | None) -> None:
        """Act on layer i. On the first exercise date, the work is done: add to ``total``."""
        if not self.rows.size:
            height = 1 + self.delayed + (len(self.exercise) > 1)
            self.rows = np.zeros((height, lattice.prices[i].size))
        if self.delayed and i in self.strikes:
            self.rows[1] = self._trade(self.option, i)
        if i in self.exercise:
            worth = self._decide(lattice, i, observe)
            if i == self.first:
                self.total += lattice.prices[i].dot(worth)
                self.rows = self.rows[:0]
                return
            self.rows[-1] = worth
        if i in self.payments:  # After exercise: a payment due today stays with the holder.
            self.rows[0] += self.payments[i]

    def _trade(self, right: Option, i: int) -> Array:
        return right.sign * (self.rows[0] - self.strikes[i][right])

    def _decide(self, lattice: Lattice, i: int, observe: Observer | None) -> Array:
        """The option's value once each holder has chosen between exercising and waiting."""
        before = worth = self.rows[-1] if len(self.exercise) > 1 else np.zeros(self.rows.shape[1])
        for right in self.exercise[i]:
            trade = self.rows[1] if self.delayed else self._trade(right, i)
            waiting = right.side * before
            if observe:
                observe(i, Decision(self.option, right.side, trade.copy(), waiting))
            worth = worth + right.side * lattice.positive_part(trade - waiting)
        return worth


class _Table:
    """European options during the roll-back. Each that is alive has a row: the trade's value."""

    def __init__(self, tables: dict[int, Europeans], lattice: Lattice, values: Array) -> None:
        def joined(name: str) -> Array:
            return np.concatenate([getattr(table, name) for table in tables.values()], axis=None)

        #: For each layer, what each option is paid there; and the options that expire there.
        self.payments: dict[int, dict[int, float]] = defaultdict(dict)
        self.expiring: dict[int, set[int]] = defaultdict(set)
        rows = [(n, table.times.shape[1]) for n, table in tables.items() for _ in table.expiry]
        options = [k for k, (_, width) in enumerate(rows) for _ in range(width)]
        paid = lattice.layers(joined("times")).tolist()
        for k, i, amount in zip(options, paid, joined("amounts").tolist(), strict=True):
            self.payments[i][k] = self.payments[i].get(k, 0.0) + amount
        for k, i in enumerate(lattice.layers(joined("expiry")).tolist()):
            self.expiring[i].add(k)
        self.layers = {*self.payments, *self.expiring}
        self.owners, self.sides = [n for n, _ in rows], joined("side").tolist()
        self.values, self.alive, self.rows = values, list[int](), np.empty((0, 0))

    def visit(self, lattice: Lattice, i: int, _: Observer | None) -> None:
        """Act on layer i, and add today's value of the options that expire there."""
        prices, paid, due = lattice.prices[i], self.payments[i], self.expiring[i]
        alive = list(dict.fromkeys([*self.alive, *paid]))
        rows = np.array([[paid.get(k, 0.0)] for k in alive]).repeat(prices.size, axis=1)
        if self.alive:
            rows[: len(self.alive)] += self.rows
        if due:
            ending = [k in due for k in alive]
            worth = lattice.positive_part(rows.compress(ending, axis=0)).dot(prices)
            for k, price in zip(compress(alive, ending), worth.tolist(), strict=True):
                self.values[self.owners[k]] += self.sides[k] * price
            rows = rows.compress([not ends for ends in ending], axis=0)
            alive = [k for k in alive if k not in due]
        self.alive, self.rows = alive, rows


def value(claims: Sequence[Claim], lattice: Lattice, observe: Observer | None = None) -> Array:
    """Today's value of each claim. All options that are alive on a layer roll back together."""
    values, grid = np.zeros(len(claims)), lattice.times[lattice.dates]
    positions: list[_Position | _Table] = []
    tables: dict[int, Europeans] = {}
    for n, claim in enumerate(claims):
        if claim.times.size:
            bonds = [lattice.prices[i].sum() for i in lattice.layers(claim.times).tolist()]
            values[n] += claim.amounts @ bonds
        for time, amount in claim.contingent:
            i = int(lattice.layers(time))
            values[n] += lattice.expectation(lattice.prices[i], lattice.short_rates(i), amount)
        if claim.europeans and not observe:
            tables[n] = claim.europeans
        else:
            positions += [_Position(o, lattice, grid, values[n : n + 1]) for o in claim.options]
    if tables:
        positions.append(_Table(tables, lattice, values))

    agenda: dict[int, list[_Position | _Table]] = defaultdict(list)
    for position in positions:
        for i in position.layers:
            agenda[i].append(position)
    alive: list[_Position | _Table] = []
    for i, earlier in pairwise([*sorted(agenda, reverse=True), 0]):
        for position in agenda[i]:
            position.visit(lattice, i, observe)
        alive = [position for position in dict.fromkeys(alive + agenda[i]) if position.rows.size]
        if alive:
            rows = lattice.carry_back(np.concatenate([p.rows for p in alive]), i, earlier)
            for position in alive:
                position.rows, rows = rows[: len(position.rows)], rows[len(position.rows) :]
    return values
