"""The busy rounds of deferred acceptance in a large market, sorted by firm and shared among threads.

Offers to one *block* of firms are answered together, while its heaps are in the cache. Each thread has a *part*:
some seats, for which it bids, and some blocks, for which it answers. The order of proposals does not change the result.
"""

import cython
import numpy as np

from .teamwork import team

if not cython.compiled:
    from ._native import *
    from .containers import Piles
    from .route import Route

    APART = 8

_FEWEST_VACANCIES = 4096  # below this, a round is over before the threads have met
_FEWEST_SEATS = 50_000  # smaller markets fit the cache as they are
_SEATS_IN_A_BLOCK = 16_384
_MOST_BLOCKS = 512


class Rounds:
    def __init__(self, route: Route, parts: i32) -> None:
        self.route, self.firms, self.parts = route, route.firms, parts
        firms = self.firms.bars.firms
        wanted = max(4 * parts, min(_MOST_BLOCKS, route.vacancy_count // _SEATS_IN_A_BLOCK))
        self.block_shift = (firms // wanted).bit_length()
        self.blocks = (firms >> self.block_shift) + 1
        first_seat = np.arange(parts + 1) * len(route.cursor) // parts
        self.first_seat: Ints = first_seat.astype(np.int32)
        self.first_bid: Ints = np.asarray(route.seat_start)[first_seat]
        self.offers, self.releases = Piles(parts * (self.blocks + APART)), Piles(parts * (parts + APART))

    def play(self) -> None:
        """Leave the route with the few vacancies that remain."""
        with team(self.parts) as together:
            together(self.open)
            while sum(together(self.answer)) >= _FEWEST_VACANCIES:
                together(self.bid_again)
        self.route.vacancy_count = 0
        pile: i32
        index: i32
        for pile in range(self.releases.count):
            for index in range(self.releases.piles[pile].size):
                bid: i32 = self.releases.piles[pile].items[index]
                self.route.held[bid] = False
                self.route.vacancies[self.route.vacancy_count] = owner_at(self.firms.bids, bid)
                self.route.vacancy_count += 1

    @cython.exceptval(-1, check=False)
    def make_bid(self, part: i32, seat: i32) -> i32:
        end: i32 = self.route.seat_start[seat + 1]
        bid: i32 = self.firms.bars.first_hopeful(seat, self.route.cursor[seat], end)
        self.route.cursor[seat] = min(bid + 1, end)
        if bid < end:
            self.route.held[bid] = True
            self.offers.append(part * (self.blocks + APART) + (firm_at(self.firms.bids, bid) >> self.block_shift), bid)
        return 0

    def open(self, part: i32) -> None:
        seat: i32
        with cython.nogil:
            for seat in range(self.first_seat[part], self.first_seat[part + 1]):
                length: i32 = self.route.seat_start[seat + 1] - self.route.seat_start[seat]
                for _ in range(min(self.route.seat_quota[seat], length)):
                    self.make_bid(part, seat)

    def bid_again(self, part: i32) -> None:
        source: i32
        index: i32
        with cython.nogil:
            for source in range(self.parts):
                pile: Pile = self.releases.piles[source * (self.parts + APART) + part]
                for index in range(pile.size):
                    if index + 16 < pile.size:
                        fetch_pair(self.firms.bids, pile.items[index + 16])
                        prefetch(cython.address(self.route.held[pile.items[index + 16]]))
                        ahead: i32 = owner_at(self.firms.bids, pile.items[index + 8])
                        prefetch(cython.address(self.route.cursor[ahead]))
                        prefetch(cython.address(self.route.seat_start[ahead]))
                        if self.firms.bars.has_groups:
                            self.firms.priorities.prepare(ahead)
                    self.route.held[pile.items[index]] = False
                    self.make_bid(part, owner_at(self.firms.bids, pile.items[index]))
                self.releases.piles[source * (self.parts + APART) + part].size = 0

    def answer(self, part: i32) -> int:
        """Returns how many bids were refused or let go."""
        released: i64 = 0
        block: i32 = part
        other: i32
        with cython.nogil:
            while block < self.blocks:
                for other in range(self.parts):
                    self.answer_pile(part, self.offers.piles[other * (self.blocks + APART) + block])
                    self.offers.piles[other * (self.blocks + APART) + block].size = 0
                block += self.parts
            for other in range(self.parts):
                released += self.releases.piles[part * (self.parts + APART) + other].size
        return released

    @cython.exceptval(-1, check=False)
    def answer_pile(self, part: i32, pile: Pile) -> i32:
        index: i32
        for index in range(pile.size):
            if index + 16 < pile.size:
                fetch_pair(self.firms.bids, pile.items[index + 16])
                if not self.firms.has_copies:
                    self.firms.priorities.prepare(owner_at(self.firms.bids, pile.items[index + 8]))
            released: i32 = self.firms.offer(firm_at(self.firms.bids, pile.items[index]), pile.items[index], True)
            if released != NOBODY:
                target: i32 = 0
                other: i32
                for other in range(1, self.parts):
                    target += released >= self.first_bid[other]
                self.releases.append(part * (self.parts + APART) + target, released)
        return 0


@cython.exceptval(-1, check=False)
def fill_vacancies(route: Route, threads: i32) -> i32:
    """Deferred acceptance, from a route on which no bid has been made."""
    if route.vacancy_count >= _FEWEST_SEATS and not route.firms.has_oracle and not route.firms.wants_best_first:
        Rounds(route, threads if route.firms.is_local else 1).play()
    route.propose()
    return 0
