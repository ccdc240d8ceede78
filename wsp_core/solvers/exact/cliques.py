"""Branch and bound on the graph of conflicts, which needs no LP.

At most one bid wins in a clique, a set of bids that all conflict. So if cliques are given weights,
and the cliques of each bid add up to its price, all the weights together bound the total. Where
bundles are large, a few branchings make that bound far closer than the LP's.
"""

import math
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, kernel, leading_zeros, no_refcounts, trailing_zeros, u64
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.conflicts import conflicts, pairwise
from wsp_core.solvers.bounds.relaxation import Relaxation, undecided
from wsp_core.solvers.packing import TOLERANCE, Packing, proves, total
from wsp_core.solvers.search import Found, Stage

MAX_BIDS = 10_000  # undecided; their graph takes 12 MB, and 100 MB while conflicts are counted
MIN_DENSITY = 0.15  # of pairs that conflict; below it cliques are small, and the LP does better
HIGH_DENSITY = 0.5  # above it the LP is so weak that nothing else would finish sooner
AIMS = (0.7, 0.45, 0.2, 0.0)  # the parts of the gap to prove in turn; each costs a few times more
TRIAL, MAX_TRIAL = 1000, 2e8  # work for the first aim, per pair of bids and in all
STINT = 4_000_000  # the work between looks at the clock: about a hundredth of a second
WORK_PER_SECOND = 5e8  # on a fast machine
NODE_WORK, BID_WORK = 20, 4  # what a node and a bid in a clique cost, besides their words


class CliqueSearch(NamedTuple):
    """A depth-first search that can be paused. Sets of bids are rows of 64-bit words."""

    price: Floats
    rivals: Ints  # per bid: those that it conflicts with
    allowed: Ints  # per depth: the bids that fit with the path, and have not been tried
    pending: Ints  # per depth: those of them that must still be branched on
    words: Ints  # per depth: how many words of those two sets are in use
    path: Ints  # per depth: the bid taken
    value: Floats  # per depth: the total of the bids taken before it
    best: Mask
    incumbent: Floats  # one number: the total to beat
    owed: Floats  # scratch, per bid: the part of its price that no clique covers yet
    clique: Ints  # scratch: a list of bids
    joinable: Ints  # scratch: the set of bids that conflict with all of those


def by_cliques(p: Packing, lp: Relaxation, found: Found, work: float, deadline: float) -> Found:
    """Lower the bound step by step, to a proof if the work allows.

    Work is counted in words of 64 bids. A book that is no dense graph of conflicts is left alone.
    """
    known = total(p, found.won)
    part = undecided(p, lp, known) if pairwise(p) and not proves(found.bound, known) else None
    if part is None or not 0 < (n := len(part.bids)) <= MAX_BIDS:
        return found
    q, secured = part.problem, total(p, part.fixed)
    rivals = np.unpackbits(conflicts(q, np.arange(n)).view(np.uint8), axis=1).sum(axis=1)
    if rivals.mean() < MIN_DENSITY * n:
        return found
    order = np.argsort(rivals * q.price, kind="stable")  # the search branches on the last first
    s, bound = _prepare(q, order), found.bound
    allowed = work if rivals.mean() > HIGH_DENSITY * n else min(work / 2, TRIAL * n**2, MAX_TRIAL)
    for share in AIMS if min(work, deadline) < math.inf else (AIMS[0], 0.0):
        aim = known + share * (found.bound - known)
        finished, spent = _beat(s, aim - secured, allowed, deadline)
        if (value := secured + float(s.price[s.best].sum())) > known:
            won, known = part.whole(s.best[np.argsort(order)]), value
            found = found._replace(won=won, stage=Stage.CLIQUES)
        if not finished:
            break
        bound, work = max(aim, known), work - spent
        allowed = work
        if proves(bound, known):
            break
    return found._replace(bound=bound)


def _prepare(p: Packing, order: Ints) -> CliqueSearch:
    n, rivals = len(order), conflicts(p, order)
    allowed, pending = np.zeros((2, n + 1, rivals.shape[1]), np.int64)
    words, path, clique, joinable = np.zeros((4, n + 1), np.int64)
    value, owed = np.zeros((2, n + 1))
    sets = allowed, pending, words, path, value
    return CliqueSearch(
        p.price[order], rivals, *sets, np.zeros(n, np.bool_), np.zeros(1), owed, clique, joinable
    )


def _beat(s: CliqueSearch, aim: float, allowed: float, deadline: float) -> tuple[bool, int]:
    """Look for the best total above `aim`. Returns whether the search ended, and its work."""
    s.incumbent[0], s.words[0] = aim, s.rivals.shape[1]
    s.allowed[0], s.allowed[0, -1] = -1, np.uint64(2**64 - 1 >> -len(s.price) % 64).view(np.int64)
    depth = work = 0
    while depth >= 0 and work < allowed and clock.now() < deadline:
        depth, spent = _explore(s, depth, int(min(STINT, allowed - work)))
        work += spent
    return depth < 0, work


@no_refcounts
def _cover(s: CliqueSearch, depth: int, slack: float) -> int:
    """Cover the allowed bids by cliques that weigh `slack` in all, and leave the rest pending.

    No allocation of the covered bids alone beats `slack`. Returns the work done.
    """
    words, work, first = s.words[depth], NODE_WORK, 0
    for word in range(words):
        bits = s.pending[depth, word] = s.allowed[depth, word]
        while bits:
            bid = u64(64 * word + trailing_zeros(bits))
            s.owed[bid] = s.price[bid]
            bits &= bits - 1
            work += 1
    while slack > 0 and first < words:
        if s.pending[depth, first] == 0:
            first += 1
            continue
        for word in range(u64(first), u64(words)):
            s.joinable[word] = s.pending[depth, word]
        size, weight = u64(0), slack
        for word in range(u64(first), u64(words)):
            while s.joinable[word]:
                bid = u64(64 * i64(word) + trailing_zeros(s.joinable[word]))
                s.clique[size], weight = bid, min(weight, s.owed[bid])
                size += u64(1)
                for later in range(word, u64(words)):
                    s.joinable[later] &= s.rivals[bid, later]
                work += words - i64(word) + BID_WORK
        slack -= weight
        for at in range(size):
            member = s.clique[at]
            s.owed[u64(member)] -= weight
            s.pending[depth, u64(member >> 6)] ^= i64(s.owed[u64(member)] <= 0) << (member & 63)
    return work


@kernel
def _explore(s: CliqueSearch, depth: int, allowed: int) -> tuple[int, int]:
    """Search on from the fresh node at `depth`. Returns the next one's, or -1, and the work."""
    work = 0
    while True:
        if s.value[depth] > s.incumbent[0]:
            s.incumbent[0] = s.value[depth]
            for bid in range(len(s.best)):
                s.best[bid] = False
            for at in range(depth):
                s.best[s.path[at]] = True
        work += _cover(s, depth, s.incumbent[0] * (1 + TOLERANCE / 2) - s.value[depth])
        word = s.words[depth] - 1
        while word < 0 or s.pending[depth, word] == 0:
            if word <= 0:
                depth -= 1
                if depth < 0:
                    return depth, work
                word = s.words[depth]
            word -= 1
        bit = 63 - leading_zeros(s.pending[depth, word])
        bid = s.path[depth] = 64 * word + bit
        s.pending[depth, word] ^= 1 << bit
        s.allowed[depth, word] ^= 1 << bit
        s.value[depth + 1], s.words[depth + 1] = s.value[depth] + s.price[bid], 0
        for word in range(s.words[depth]):
            s.allowed[depth + 1, word] = s.allowed[depth, word] & ~s.rivals[bid, word]
            if s.allowed[depth + 1, word]:
                s.words[depth + 1] = word + 1
        depth += 1
        if work >= allowed:
            return depth, work
