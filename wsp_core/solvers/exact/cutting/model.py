"""A problem as the LP sees it, which shrinks as bids are ruled out and grows by cuts."""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers.exact.cutting.node import WHOLE, LpNode, new_node, solve_root
from wsp_core.solvers.packing import Packing, owners


class LpModel(NamedTuple):
    """What is left to decide, with a basis to start from."""

    matrix: Floats  # goods and then cuts × bids
    limit: Floats  # per row
    unit: Floats  # per good: the cell that stands for one unit
    bids: Ints  # their numbers in the whole problem
    group: Ints  # per bid, ascending; groups keep their numbers as the model shrinks
    must: Mask  # per group: whether it must win
    fixed: Ints  # the bids of the whole problem that win already
    basic_bids: Mask
    basic_rows: Mask  # by their slacks
    basic_groups: Mask


class SolvedLp(NamedTuple):
    """A model's LP at some prices. The model has the optimal basis."""

    model: LpModel
    node: LpNode
    groups: Ints  # the numbers of the node's groups
    offset: float  # the total of the fixed bids
    bound: float  # with those


def model_of(p: Packing) -> LpModel:
    """The bids of a positive price, in the basis where each group wins its highest."""
    bids = np.lexsort((-p.price, p.group))
    bids = bids[p.price[bids] > 0]
    unit = 2.0 ** -np.frexp(p.supply)[1]
    matrix = np.zeros((len(unit), len(p.price)))
    matrix[p.good, owners(p)] = p.units * unit[p.good]
    _, first, group, count = np.unique(p.group[bids], True, True, True)
    highest = np.zeros(len(bids), np.bool_)
    highest[first[count > 1]] = True
    none, rows = np.zeros(len(first), np.bool_), np.ones(len(unit), np.bool_)
    return LpModel(
        matrix.take(bids, 1),
        p.supply * unit,
        unit,
        bids,
        group,
        none,
        bids[:0],
        highest,
        rows,
        none,
    )


def solved(model: LpModel, price: Floats) -> SolvedLp:
    """Solve the LP. `price` has a number for each bid of the whole problem."""
    counts = np.bincount(model.group, minlength=len(model.must))
    groups, long = counts.nonzero()[0], counts > 1
    first = model.group.searchsorted(np.append(groups, len(counts)))
    node = new_node(
        model.matrix, model.limit, model.unit, price[model.bids], first, model.must[groups]
    )
    basis = np.concatenate([model.basic_bids, model.basic_rows, model.basic_groups[long]])
    offset, bound = float(price[model.fixed].sum()), solve_root(node, basis)
    basis, n, rows = node.lp.place >= 0, len(model.bids), len(model.limit)
    long[long] = basis[n + rows :]
    model = LpModel(*model[:-3], basis[:n], basis[n : n + rows], long)
    return SolvedLp(model, node, groups, offset, offset + bound)


def narrowed(s: SolvedLp, total: float) -> LpModel | None:
    """The choices that could beat a total, and the rows that bind them. None if there are none."""
    m, node, gap, goods = s.model, s.node, s.bound - total, len(s.model.unit)
    keep, must = node.reduced_cost < gap, m.must.copy()
    must[s.groups[node.group_dual >= gap]] = True
    alone = (np.bincount(m.group, keep, len(must)) == 1)[m.group]
    fixed = keep & alone & must[m.group]
    limit = m.limit - m.matrix[:, fixed].sum(axis=1)
    if gap <= 0 or (limit < 0).any():
        return None
    bids = (keep & ~fixed).nonzero()[0]
    matrix = m.matrix.take(bids, 1)
    rows = matrix.sum(axis=1) > limit
    # A group of one bid loses its row, and a bid that this row held at 1 must leave the basis.
    basic = m.basic_bids & ~(alone & (node.lp.x[: len(keep)] > 1 - WHOLE))
    return m._replace(
        matrix=matrix[rows],
        limit=limit[rows],
        unit=m.unit[rows[:goods]],
        bids=m.bids[bids],
        group=m.group[bids],
        must=must,
        fixed=np.append(m.fixed, m.bids[fixed]),
        basic_bids=basic[bids],
        basic_rows=m.basic_rows[rows],
    )


def with_bids(model: LpModel, keep: Ints) -> LpModel:
    """The model with only these of its columns."""
    matrix, basic = model.matrix.take(keep, 1), model.basic_bids[keep]
    return model._replace(
        matrix=matrix, bids=model.bids[keep], group=model.group[keep], basic_bids=basic
    )


def with_cuts(model: LpModel, cuts: Floats) -> LpModel:
    """The model with more rows, each of limit 1, and without the cuts that do not bind."""
    rows, ones = ~model.basic_rows, np.ones(len(cuts), np.bool_)
    rows[: len(model.unit)] = True
    return model._replace(
        matrix=np.concatenate([model.matrix[rows], cuts]),
        limit=np.concatenate([model.limit[rows], ones]),
        basic_rows=np.concatenate([model.basic_rows[rows], ones]),
    )
