"""Decomposition into connected components: parts of a book that can be solved apart.

Bids are connected by an XOR group, or by a good that is asked for beyond its supply.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Ints, Mask
from wsp_core.kernels import interpreted_if_small, no_refcounts
from wsp_core.solvers import clock
from wsp_core.solvers.packing import Packing, subproblem, total
from wsp_core.solvers.search import Found, SearchBudget, Stage
from wsp_core.solvers.tracing import Tracer

PartSearch = Callable[[Packing, Mask, SearchBudget], Found]  # the mask is a feasible start


class Component(NamedTuple):
    """A problem with only its own contested goods."""

    problem: Packing
    bids: Ints  # their indices in the whole problem


def components(p: Packing) -> list[Component]:
    """The parts, smallest first, or none unless two of them have contested goods.

    The groups that ask for no contested good make one more part, which has no goods.
    """
    n, m = len(p.price), len(p.supply)
    label, contested = connected(p, np.ones(n, np.bool_))
    regions = np.unique(label[:m][contested])
    if len(regions) < 2:
        return []
    part = np.where(np.isin(label, regions), label, -1)
    goods = _grouped(np.where(contested, part[:m], -2))
    none = np.empty(0, np.int64)
    members = _grouped(part[m + p.group]).items()
    parts = [Component(subproblem(p, bids, goods.get(key, none)), bids) for key, bids in members]
    return sorted(parts, key=lambda component: len(component.bids))


def apart(
    parts: Sequence[Component], start: Mask, budget: SearchBudget, search: PartSearch
) -> Found:
    """Search each part, with a share of the node limit and of the time that goes by its bids."""
    answers, tracers, bids_left = [], [], len(start)
    for problem, bids in parts:
        now, nodes, tracer = clock.now(), budget.node_limit, budget.tracer
        own = budget._replace(
            deadline=now + (budget.deadline - now) * len(bids) / bids_left,
            node_limit=nodes and math.ceil(nodes * len(bids) / len(start)),
            tracer=Tracer(tracer.size, tracer.bids[bids]) if tracer else None,
        )
        answers.append(search(problem, start[bids], own))
        tracers += [own.tracer] if own.tracer else []
        bids_left -= len(bids)
    if budget.tracer:
        totals = [total(part.problem, a.won) for part, a in zip(parts, answers, strict=True)]
        budget.tracer.join(tracers, totals)
    return _joined(len(start), parts, answers)


def _joined(size: int, parts: Sequence[Component], answers: Sequence[Found]) -> Found:
    """The answer for a problem of `size` bids, as if its parts had been searched side by side."""
    won, history = np.zeros(size, np.bool_), np.zeros(max(len(a.history) for a in answers))
    for part, answer in zip(parts, answers, strict=True):
        won[part.bids] = answer.won
        history[: len(answer.history)] += answer.history
        history[len(answer.history) :] += total(part.problem, answer.won)
    stage = max((answer.stage for answer in answers), key=list(Stage).index)
    return Found(won, sum(answer.bound for answer in answers), history.tolist(), stage)


@no_refcounts
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@interpreted_if_small()
def connected(p: Packing, linking: Mask) -> tuple[Ints, Mask]:
    """Union-find by the `linking` bids: a label for each good and then group, and the contested."""
    m = len(p.supply)
    parent, left = np.empty(m + len(linking), np.int64), p.supply.copy()
    contested = np.zeros(m, np.bool_)
    for node in range(len(parent)):
        parent[node] = node
    for k in range(len(p.good)):
        left[p.good[k]] -= p.units[k]
        contested[p.good[k]] = left[p.good[k]] < 0
    for bid in range(len(linking)):
        for k in range(p.start[bid], p.start[bid + 1]):
            if linking[bid] and contested[p.good[k]]:
                parent[_root(parent, m + p.group[bid])] = _root(parent, p.good[k])
    for node in range(len(parent)):
        parent[node] = _root(parent, node)
    return parent, contested


def _grouped(keys: Ints) -> dict[int, Ints]:
    """The places at which each key stands, in ascending order."""
    order = np.argsort(keys, kind="stable")
    distinct, first = np.unique(keys[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, first[1:]), strict=True))
