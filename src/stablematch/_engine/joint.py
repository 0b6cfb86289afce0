"""Proposals by single workers and by groups, in the manner of Roth and Peranson.

When one member is displaced the whole group leaves, and each seat that it frees is offered down the firm's list.
If this comes to rest, nothing blocks. It may go round for ever, so it has a limit and can be restarted.
"""

import cython
import numpy as np

from .graph import group_by
from .instance import ContradictionError, Instance, IntArray, Mask, Parties

if not cython.compiled:
    from ._native import *
    from .containers import IntList, Piles
    from .firms import Firms


class Joint:
    def __init__(self, instance: Instance, parties: Parties) -> None:
        self.firms = Firms(instance)
        edges, firms, options = len(instance.edge_firm), len(instance.capacity), len(parties.option_rank)
        self.start: ConstInts = parties.start
        self.quota: ConstInts = parties.quota
        self.is_group: ConstBytes = parties.is_group.view(np.uint8)
        self.option_start: ConstInts = parties.option_start
        self.option_rank: ConstInts = parties.option_rank
        self.option_edges: ConstInts = parties.option_edges
        self.applicants: ConstInts = parties.applicants
        self.applicant_start: ConstInts = group_by(instance.edge_firm[parties.applicants], firms)[0]
        edge_option, edge_party = np.full((2, edges), -1, np.int32)
        owners = np.repeat(np.arange(options), np.diff(parties.option_start))
        edge_option[parties.option_edges] = owners
        edge_party[parties.option_edges] = np.repeat(np.arange(len(parties.quota)), np.diff(parties.start))[owners]
        self.edge_option: Ints = edge_option
        self.edge_party: ConstInts = edge_party
        self.holder: Ints = np.empty(edges, np.int32)
        self.slot: Ints = np.empty(edges, np.int32)
        self.count: Ints = np.empty(len(parties.quota), np.int32)
        self.worst: Ints = np.empty(len(parties.quota), np.int32)
        self.is_held: Bytes = np.empty(options, np.uint8)
        self.is_waiting: Bytes = np.empty(len(parties.quota), np.uint8)
        self.is_vacant: Bytes = np.empty(firms, np.uint8)
        self.is_stale: Bytes = np.empty(firms, np.uint8)
        self.members = Piles(firms)
        self.singles, self.groups, self.vacant, self.scratch = IntList(), IntList(), IntList(), IntList()
        self.work = self.spent = 0

    def attempt(self, is_shut: Mask, seed: u64, work: i64) -> tuple[IntArray, bool]:
        """A matching without the edges that are shut, and whether it is stable. If not, only groups block it."""
        self.is_shut: ConstBytes = is_shut.view(np.uint8)
        self.chance: u64 = seed
        np.asarray(self.holder).fill(-1)
        np.asarray(self.is_held).fill(False)
        self.empty()
        is_at_rest = self.run(self.work + work)
        self.groups_may_move = False
        self.run(2**62)
        return np.flatnonzero(np.asarray(self.holder) >= 0).astype(np.int32), is_at_rest

    def run(self, limit: i64) -> bool:
        is_at_rest: flag
        if self.firms.has_oracle:
            is_at_rest = self.proceed(limit) == 1
        else:
            with cython.nogil:
                is_at_rest = self.proceed(limit) == 1
        return is_at_rest

    @cython.exceptval(-1, check=False)
    def empty(self) -> i32:
        self.groups_may_move = True
        self.singles.size = self.groups.size = self.vacant.size = 0
        index: i32
        for index in range(len(self.is_stale)):
            self.members.piles[index].size = 0
            self.is_stale[index], self.is_vacant[index] = True, False
        for index in range(len(self.count)):
            self.count[index] = self.is_waiting[index] = 0
            self.wake(index)
        return 0

    @cython.exceptval(-1, check=False)
    def proceed(self, limit: i64) -> i32:
        while self.work < limit:
            spend(cython.address(self.spent), 16)
            if self.singles.size:
                self.propose(self.singles.pop())
            elif self.vacant.size:
                self.offer_seat(self.pick(self.vacant))
            elif self.groups.size and self.groups_may_move:
                self.propose(self.pick(self.groups))
            else:
                return 1
        return 0

    @cython.exceptval(check=False)
    def pick(self, queue: IntList) -> i32:
        index: i64 = draw_below(cython.address(self.chance), queue.size)
        picked: i32 = queue.items[index]
        queue.items[index] = queue.items[queue.size - 1]
        queue.size -= 1
        return picked

    @cython.exceptval(-1, check=False)
    def wake(self, party: i32) -> i32:
        if self.is_waiting[party]:
            return 0
        self.is_waiting[party] = True
        return self.groups.append(party) if self.is_group[party] else self.singles.append(party)

    @cython.exceptval(check=False)
    def wants(self, party: i32, option: i32) -> flag:
        if self.count[party] < self.quota[party]:
            return True
        return self.count[party] > 0 and self.option_rank[option] < self.option_rank[self.worst[party]]

    @cython.exceptval(-1, check=False)
    def propose(self, party: i32) -> i32:
        """Move to the best option that would have it. Returns 1 if there was one."""
        self.is_waiting[party] = False
        option: i32
        for option in range(self.start[party], self.start[party + 1]):
            if not self.wants(party, option):
                break
            if not self.is_held[option] and self.fits(party, option):
                if self.count[party] == self.quota[party]:
                    self.leave(party, self.worst[party])
                self.enter(party, option)
                if self.quota[party] > 1 or self.is_group[party]:
                    self.wake(party)
                return 1
        return 0

    @cython.exceptval(-1, check=False)
    def offer_seat(self, firm: i32) -> i32:
        """To the best who wants it. If all were woken at once, each would leave a seat only to be displaced."""
        self.is_vacant[firm] = False
        index: i32
        for index in range(self.applicant_start[firm], self.applicant_start[firm + 1]):
            self.work += 1
            edge: i32 = self.applicants[index]
            party: i32 = self.edge_party[edge]
            if party < 0:
                continue
            if self.is_group[party]:
                is_asked: flag = self.groups_may_move and not self.is_waiting[party]
                is_asked = is_asked and (self.holder[edge] >= 0 or self.count[party] > 0 or self.takes(edge) == 1)
            else:
                is_asked = self.holder[edge] < 0 and self.wants(party, self.edge_option[edge]) and self.takes(edge) == 1
            if is_asked and self.propose(party):
                if not self.is_vacant[firm]:
                    self.is_vacant[firm] = True
                    self.vacant.append(firm)
                break
        return 0

    @cython.exceptval(-1, check=False)
    def load(self, firm: i32, without: i32) -> i32:
        """Give the firm's rule its members, except those whom the option `without` sends there."""
        self.scratch.size = 0
        index: i32
        for index in range(self.members.piles[firm].size):
            if without < 0 or self.sent(without, self.members.piles[firm].items[index]) < 0:
                self.scratch.append(self.members.piles[firm].items[index])
        self.work += self.scratch.size
        self.is_stale[firm] = without >= 0
        return self.firms.load(firm, self.scratch)

    @cython.exceptval(check=False)
    def sent(self, option: i32, edge: i32) -> i32:
        """The option's edge between the same worker and firm, or -1."""
        index: i32
        for index in range(self.option_start[option], self.option_start[option + 1]):
            own: i32 = self.option_edges[index]
            if owner_at(self.firms.bids, own) == owner_at(self.firms.bids, edge):
                return own if firm_at(self.firms.bids, own) == firm_at(self.firms.bids, edge) else -1
        return -1

    @cython.exceptval(-1, check=False)
    def takes(self, edge: i32) -> i32:
        firm: i32 = firm_at(self.firms.bids, edge)
        self.work += 1
        if self.is_shut[edge]:
            return 0
        if self.is_stale[firm]:
            self.load(firm, -1)
        return self.firms.offer(firm, edge, False) != edge

    @cython.exceptval(-1, check=False)
    def fits(self, party: i32, option: i32) -> i32:
        first: i32 = self.option_start[option]
        end: i32 = self.option_start[option + 1]
        index: i32
        for index in range(first, end):  # most options fail this cheap test
            edge: i32 = self.option_edges[index]
            is_there: flag = self.is_group[party] != 0 and self.count[party] > 0
            is_there = is_there and self.sent(self.worst[party], edge) >= 0
            if self.is_shut[edge] or not (is_there or self.takes(edge)):
                return 0
        for index in range(first, end if self.is_group[party] else first):
            firm: i32 = firm_at(self.firms.bids, self.option_edges[index])
            seats: i32 = self.seats_at(option, firm)
            is_there = self.count[party] > 0 and self.sent(self.worst[party], self.option_edges[index]) >= 0
            if (seats > 1 or is_there) and not self.takes_all(option, firm):
                return 0
            if seats == end - first:
                break
        return 1

    @cython.exceptval(check=False)
    def seats_at(self, option: i32, firm: i32) -> i32:
        seats: i32 = 0
        index: i32
        for index in range(self.option_start[option], self.option_start[option + 1]):
            seats += firm_at(self.firms.bids, self.option_edges[index]) == firm
        return seats

    @cython.exceptval(-1, check=False)
    def takes_all(self, option: i32, firm: i32) -> i32:
        self.load(firm, option)
        index: i32
        for index in range(self.option_start[option], self.option_start[option + 1]):
            if firm_at(self.firms.bids, self.option_edges[index]) == firm:
                released: i32 = self.firms.offer(firm, self.option_edges[index], True)
                if released != NOBODY and self.sent(option, released) >= 0:
                    return 0
        return 1

    @cython.exceptval(-1, check=False)
    def enter(self, party: i32, option: i32) -> i32:
        self.is_held[option] = True
        self.worst[party] = max(self.worst[party], option) if self.count[party] else option
        self.count[party] += 1
        index: i32
        for index in range(self.option_start[option], self.option_start[option + 1]):
            edge: i32 = self.option_edges[index]
            firm: i32 = firm_at(self.firms.bids, edge)
            if self.is_stale[firm]:
                self.load(firm, -1)
            released: i32 = self.firms.offer(firm, edge, True)
            self.holder[edge], self.slot[edge] = option, self.members.piles[firm].size
            self.members.append(firm, edge)
            if released != NOBODY:
                displaced: i32 = self.holder[released]
                self.unseat(released)
                self.leave(self.edge_party[released], displaced)
                self.wake(self.edge_party[released])
                if displaced == option:  # only a rule that breaks the axioms does this
                    raise ContradictionError(firm)
        return 0

    @cython.exceptval(-1, check=False)
    def leave(self, party: i32, option: i32) -> i32:
        self.is_held[option] = False
        self.count[party] -= 1
        while self.count[party] and not self.is_held[self.worst[party]]:
            self.worst[party] -= 1
        index: i32
        for index in range(self.option_start[option], self.option_start[option + 1]):
            edge: i32 = self.option_edges[index]
            firm: i32 = firm_at(self.firms.bids, edge)
            if self.holder[edge] == option:
                self.unseat(edge)
                self.is_stale[firm] = True
                if not self.is_vacant[firm]:
                    self.is_vacant[firm] = True
                    self.vacant.append(firm)
        return 0

    @cython.exceptval(check=False)
    def unseat(self, edge: i32) -> None:
        pile: PilePointer = cython.address(self.members.piles[firm_at(self.firms.bids, edge)])
        pile[0].size -= 1
        last: i32 = pile[0].items[pile[0].size]
        pile[0].items[self.slot[edge]], self.slot[last] = last, self.slot[edge]
        self.holder[edge] = -1
