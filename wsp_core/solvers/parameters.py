"""The numbers by which `dispatch` chooses a book's methods, and says how much work each gets.

They were set by timing the families of benchmarks/solvers. None of them bears on whether an answer
is feasible or a bound is true. Every budget is counted in work, so no choice depends on the clock.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class NodeRates:
    """What one node of a `node_limit` buys of each method's own work: about 0.1 ms of it."""

    branch_and_cut: float = 80_000  # steps, and as many cells of a dynamic programme
    tree: float = 100_000  # cells of the dense tableau
    cliques: float = 40_000  # words of 64 bids
    colony: float = 100  # steps of the daemon's walk
    relaxation: float = 100  # items of a book whose LP is to be solved; an item is a good of a bid
    table_pairs: float = 30_000  # cells of one table, where two are filled and then read

    def highs_nodes(self, nodes: float, items: int) -> float:
        """HiGHS's own nodes for so many of ours, once its root is paid for. This is an estimate."""
        root, each = 200 + 4 * items + (items / 25) ** 2, 3 + items / 30
        return (nodes - root) / each


@dataclass(frozen=True)
class DispatchParameters:
    """When each method is used. A book's rows are its contested goods and XOR groups."""

    # Any book
    listed_bids: int = 10  # with no more, every allocation is enumerated
    few_goods: int = 12  # with no more, the tree's dense tableau is the quickest LP
    cut_goods: int = 50  # with more, a single branch and cut seldom ends soon
    first_tree_work: float = 1e7  # on a component or a cold solve, before the LP is called in
    weak_merits: tuple[float, ...] = (0.3, 0.7)  # price ÷ cost, below which a link may be cut
    link_share: float = 0.2  # of the bids; with more links, some piece of one is sure to win
    sparse_bids: float = 20  # per good; with no more on average, a book is sparse

    # `aco`, after the colony. The work is for the default effort.
    close_gap: float = 0.4  # in mean winning prices; within it, branch and cut is mostly quick
    long_menu: float = 8  # bids per group, from which the gap is more the ants' than the LP's,
    menu_gap: float = 1.5  # so that this wider one will do
    cut_bids: int = 15_000  # with more, the root of branch and cut would use up its work
    cut_rounds: int = 4  # where knapsacks beat the LP; elsewhere cuts repay only many re-solves
    cut_work: float = 2e8  # several times the colony's, of which most proofs take a tenth
    clique_work: float = 2500  # per item: a few times what the LP takes
    clique_time: float = 0.75  # of what is left of a time limit; without a proof, ants get the rest
    core_bids: int = 60  # with few goods, the tree first settles so many of the least reduced cost
    tree_cells: float = 10_000  # undecided bids × rows, past which the tree is not tried
    tightened_cells: float = 2  # times as many after tightening, whose extra rows hardly bind
    tree_winners: int = 35  # with more, the tree's LP bound cannot catch up with the knapsacks'
    tree_work: float = 6e7  # with up to `tree_rows` rows
    tree_rows: int = 6
    tree_decay: float = 0.7  # the power by which it falls with more, as a proof grows less likely
    neighbourhoods: int = 600  # the most that are searched in a sparse book
    split_winners: int = 150  # with more, no single bid matters enough to split on
    huge_bids: int = 50_000  # a book of so many bids gets more rounds of the colony,
    extra_rounds: int = 12  # up to so many,
    loose_gap: float = 0.01  # while it is this far from its bound

    # `exact`
    shortcut_work: float = (
        1e9  # after which branch and cut gives way to the colony, the tree and HiGHS
    )
    long_tree_work: float = 1e9  # before HiGHS is called in, at `long_tree_rows` rows or more
    long_tree_rows: int = 80  # with fewer, the work grows as the cube of the ratio
    tightened_tree_work: float = 5e7  # where knapsacks beat the LP's bound, so do HiGHS's cuts

    # Re-solves, for payments and explanations
    table_cells: float = 4e6  # a larger dynamic programme takes longer than a search
    shared_goods: float = 2.0  # where two bids share so many on average, cliques beat the LP


RATES, DISPATCH = NodeRates(), DispatchParameters()
