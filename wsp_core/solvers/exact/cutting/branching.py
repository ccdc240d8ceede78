"""Best-first search with dives, and reliability branching on the XOR groups (GUB branching).

Forbidding one bid of a long menu proves nothing, as its neighbour takes its place. So a split
asks whether the group takes at least so many units, in all or of one good.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.kernels import i64, inlined, kernel, no_refcounts
from wsp_core.solvers.exact.cutting.node import (
    LOOSE,
    WHOLE,
    LpNode,
    enough_pivots,
    evaluate,
    fits,
    rule_out,
)
from wsp_core.solvers.exact.cutting.simplex import WORK, set_basis

SIZE, ONE_BID = i64(-1), i64(-2)  # what a split may measure, beside the units of a good
NO_FALL = 1e-3  # of the gap: what a side counts for if its bound does not fall
ROUNDING = (0.9, 0.5, WHOLE, -np.inf)  # bids are taken in passes, of these shares and more
KINDS = 3  # of split: by a good, by one bid and by size
BOUND, ENTRY, CHANGE, PARENT = range(4)  # of `Frontier.notes`
GROUP, MEASURE, LEVEL, SHARE, SCORE = range(5)  # of a split
INCUMBENT, MARGIN, AIM, OPEN = range(4)  # of `Frontier.levels`


class BranchingParameters(NamedTuple):
    """Set by the work that proofs take on simulated weeks and on CATS books."""

    trials: int = 1  # a kind of split is tried out this often on a group, and then trusted
    trial_pivots: int = 8  # a trial stops after so many, which tell most of the fall
    patience: int = 4  # splits in a row that are no better, after which the best is taken
    memory: int = 10  # a pseudocost is the mean of about this many of the latest falls
    short_menu: int = 7  # with no more options, a split by one bid beats one by a good
    dive: float = 1.0  # a dive ends this part of the gap below the highest open bound
    lean_up: float = 0.5  # a dive takes the upper side if that has this much of the share


class Frontier(NamedTuple):
    """The open nodes of a search, and what it has learnt."""

    states: NDArray[Any]  # per node: its allowed bids, its groups that must win, and its basis
    notes: Floats  # per node: its bound, and the pseudocost that its branching will update
    levels: Floats  # the best total, the margin of a tie, the aim, and the number of nodes
    best: Mask
    splits: Floats  # scratch
    group: Ints  # per group: its number in `pseudocosts`
    pseudocosts: (
        Floats  # per group, kind of split and side: the bound's fall per share, and the trials
    )
    parameters: BranchingParameters


@inlined
def _bar(f: Frontier) -> float:
    """What a node's bound must exceed for it to be searched."""
    return max(f.levels[INCUMBENT] + f.levels[MARGIN], f.levels[AIM])


@no_refcounts
def _save(node: LpNode, state: Mask) -> None:
    n, groups = len(node.reduced_cost), len(node.must)
    for j in range(n):
        state[j] = node.lp.high[j] > 0
    for g in range(groups):
        state[n + g] = node.must[g]
    for j in range(len(node.lp.place)):
        state[n + groups + j] = node.lp.place[j] >= 0


@no_refcounts
def _load(node: LpNode, state: Mask) -> None:
    n, groups = len(node.reduced_cost), len(node.must)
    for j in range(n):
        node.lp.high[j] = LOOSE * state[j]
    for g in range(groups):
        if node.slack[g] < 0:
            node.lp.high[node.first[g]] /= LOOSE
        node.must[g] = state[n + g]
    set_basis(node.lp, state[n + groups :])
    node.lp.counts[WORK] += len(state)


@inlined
def _measure(node: LpNode, j: int, measure: int) -> float:
    """More than 0 for any bid by size, so that winning at all is a matter of size too."""
    return node.size[j] + 1 if measure == SIZE else node.matrix[measure, j]


@no_refcounts
def _take_side(node: LpNode, split: Floats, upper: bool) -> None:
    g, measure, level = int(split[GROUP]), int(split[MEASURE]), split[LEVEL]
    node.must[g] |= upper
    for j in range(node.first[g], node.first[g + 1]):
        if (j == level if measure == ONE_BID else _measure(node, j, measure) > level) != upper:
            node.lp.high[j] = 0.0


@no_refcounts
def _offer(node: LpNode, g: int, j: int, measure: int, split: Floats) -> None:
    """Put in `split` the one just below bid `j` by this measure, if it parts the shares better."""
    share, below, own = 0.0, 0.0, _measure(node, j, measure)
    two_sided = not node.must[g]
    for other in range(node.first[g], node.first[g + 1]):
        if node.lp.x[other] > WHOLE and node.lp.high[other] > 0:
            value = _measure(node, other, measure)
            if value >= own:
                share += node.lp.x[other]
            else:
                below, two_sided = max(below, value), True
    score = share * (1 - share) * (own - below)
    if two_sided and WHOLE < share < 1 - WHOLE and score > split[SCORE]:
        split[GROUP], split[MEASURE], split[LEVEL] = g, measure, (own + below) / 2
        split[SHARE], split[SCORE] = share, score


@no_refcounts
def _single_out(g: int, j: int, share: float, split: Floats) -> None:
    split[GROUP], split[MEASURE], split[LEVEL], split[SHARE] = g, ONE_BID, j, share


@no_refcounts
def _list_splits(node: LpNode, splits: Floats, short_menu: int) -> int:
    """List splits that cut off the LP's solution, or else any one. With none, all is decided."""
    lp, count, spare_group, spare = node.lp, 0, -1, -1
    for g in range(len(node.must)):
        top, options, before = -1, 1 - node.must[g], count
        for j in range(node.first[g], node.first[g + 1]):
            if lp.high[j] > 0:
                options += 1
                top = j if top < 0 or lp.x[j] > lp.x[top] else top
        if options < 2:
            continue
        spare_group, spare = g, top
        if not WHOLE < lp.x[top] < 1 - WHOLE:
            continue
        for by_good in range(1 + (options > short_menu)):
            splits[count, SCORE] = 0.0
            for j in range(node.first[g], node.first[g + 1]):
                if lp.x[j] > WHOLE and not by_good:
                    _offer(node, g, j, SIZE, splits[count])
                elif lp.x[j] > WHOLE:
                    for k in range(lp.start[j], lp.start[j + 1]):
                        if lp.row[k] < node.goods:
                            _offer(node, g, j, lp.row[k], splits[count])
            count += splits[count, SCORE] > 0
        if count == before or 2 < options <= short_menu:
            _single_out(g, top, lp.x[top], splits[count])
            count += 1
    if count == 0 and spare >= 0:
        _single_out(spare_group, spare, 0.5, splits[0])
        count = 1
    return count


@inlined
def _pseudocost_entry(f: Frontier, split: Floats, upper: int) -> int:
    return (f.group[int(split[GROUP])] * KINDS - min(int(split[MEASURE]), 0)) * 2 + upper


@inlined
def _learn(f: Frontier, entry: int, fall: float, change: float) -> None:
    weight = 1 / min(f.pseudocosts[entry, 1] + 1, f.parameters.memory)
    f.pseudocosts[entry, 0] += (max(fall, 0.0) / change - f.pseudocosts[entry, 0]) * weight
    f.pseudocosts[entry, 1] += 1


@no_refcounts
def _choose(
    node: LpNode, f: Frontier, count: int, bound: float, bar: float
) -> tuple[int, float, float]:
    """The split that lowers the bound most both ways, and the bound of each side.

    Splits are judged by their pseudocosts, and by strong branching while those are unreliable.
    """
    small, here = NO_FALL * (bound - bar), f.states[-1]
    for split in f.splits[:count]:
        down = f.pseudocosts[_pseudocost_entry(f, split, 0)]
        up = f.pseudocosts[_pseudocost_entry(f, split, 1)]
        share = split[SHARE]
        fall = min(down[0] * share, bound - bar) if down[1] else (bound - bar) * share
        rise = min(up[0] * (1 - share), bound - bar) if up[1] else (bound - bar) * (1 - share)
        split[SCORE] = (fall + small) * (rise + small)
    choice, top, lower, upper, futile = 0, -1.0, bound, bound, 0
    for _ in range(count):
        at = 0
        for other in range(count):
            at = other if f.splits[other, SCORE] > f.splits[at, SCORE] else at
        split, one, two = f.splits[at], bound, bound
        score, split[SCORE] = split[SCORE], -1.0
        if f.pseudocosts[_pseudocost_entry(f, split, 0), 1] < f.parameters.trials:
            for side in range(2):
                _take_side(node, split, side == 1)
                one, two = two, max(min(evaluate(node, bar, f.parameters.trial_pivots), bound), bar)
                _learn(f, _pseudocost_entry(f, split, side), bound - two, abs(side - split[SHARE]))
                _load(node, here)
            score = (bound - one + small) * (bound - two + small)
        futile += 1
        if score > top:
            choice, top, lower, upper, futile = at, score, one, two, 0
        if futile >= f.parameters.patience or min(lower, upper) <= bar:
            break
    return choice, lower, upper


@no_refcounts
def _round(node: LpNode, f: Frontier) -> None:
    """Take the bids with the largest shares while they fit, which may give a new incumbent."""
    lp, left, total, won = node.lp, node.left, 0.0, f.states[-1]
    for i in range(node.goods):
        left[i] = lp.limit[i]
    for j in range(len(f.best)):
        won[j] = False
    served = won[len(f.best) :]
    for g in range(len(node.must)):
        served[g] = False
    for least in ROUNDING:
        for g in range(len(node.must)):
            for j in range(node.first[g], node.first[g] if served[g] else node.first[g + 1]):
                if lp.x[j] > least and lp.high[j] > 0 and fits(lp, j, left):
                    for k in range(lp.start[j], lp.start[j + 1]):
                        if lp.row[k] < node.goods:
                            left[lp.row[k]] -= lp.cell[k]
                    won[j], served[g], total = True, True, total + lp.price[j]
                    break
    lp.counts[WORK] += 10 * len(f.best)
    if total > f.levels[INCUMBENT]:
        f.levels[INCUMBENT] = total
        for j in range(len(f.best)):
            f.best[j] = won[j]


@no_refcounts
def _pop(node: LpNode, f: Frontier, at: int) -> float:
    """Evaluate an open node, and remove it from the frontier. Returns its bound."""
    last, note, bar = int(f.levels[OPEN]) - 1, f.notes[at], _bar(f)
    bound = note[BOUND]
    if bound > bar:
        _load(node, f.states[at])
        bound = max(evaluate(node, bar, enough_pivots(node)), bar)
        if note[CHANGE] > 0:
            _learn(f, int(note[ENTRY]), note[PARENT] - bound, note[CHANGE])
    for field in range(len(note)):
        note[field] = f.notes[last, field]
    source, target = f.states[last], f.states[at]
    for bit in range(len(source)):
        target[bit] = source[bit]
    f.levels[OPEN] = last
    return bound


@no_refcounts
def _expand(node: LpNode, f: Frontier, bound: float) -> None:
    """Put a node's children on the frontier, the more promising one last."""
    _round(node, f)
    bar = _bar(f)
    if bound <= bar:
        return
    rule_out(node, bound - bar)
    count = _list_splits(node, f.splits, f.parameters.short_menu)
    if count == 0:
        for j in range(len(f.best)):
            node.lp.x[j] = node.lp.high[j]
        _round(node, f)
        return
    _save(node, f.states[-1])
    at, lower, upper = _choose(node, f, count, bound, bar)
    split = f.splits[at]
    prefer = upper > lower if upper != lower else split[SHARE] > f.parameters.lean_up
    for side in (not prefer, prefer):
        top = int(f.levels[OPEN])
        _load(node, f.states[-1])
        _take_side(node, split, side)
        _save(node, f.states[top])
        note = f.notes[top]
        note[BOUND], note[PARENT] = upper if side else lower, bound
        note[ENTRY], note[CHANGE] = _pseudocost_entry(f, split, int(side)), abs(side - split[SHARE])
        f.levels[OPEN] += note[BOUND] > bar


@kernel
def explore(node: LpNode, f: Frontier, work: int, crowded: bool) -> float:
    """Search until the LP has done `work` in all, or the frontier is full.

    A `crowded` search goes depth first, which adds few nodes. Returns the highest open bound,
    or -inf once no node beats the bar.
    """
    while True:
        at, count = 0, int(f.levels[OPEN])
        for other in range(count):
            at = other if f.notes[other, BOUND] > f.notes[at, BOUND] else at
        node.lp.counts[WORK] += count
        top = f.notes[at, BOUND] if count else -np.inf
        if top <= _bar(f):
            return -np.inf
        if node.lp.counts[WORK] >= work or count + 3 > len(f.notes):
            return top
        at = count - 1 if crowded else at
        while True:
            bound = _pop(node, f, at)
            before = f.levels[OPEN]
            if bound > _bar(f):
                _expand(node, f, bound)
            at = int(f.levels[OPEN]) - 1
            if at < before or at + 4 > len(f.notes) or node.lp.counts[WORK] >= work:
                break
            if top - bound > f.parameters.dive * (top - _bar(f)):
                break
