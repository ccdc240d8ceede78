"""The tuning numbers of `best_reply`."""

from dataclasses import dataclass


@dataclass
class ReplyTuning:
    """The validation benchmark halves and doubles those that have a say in its findings."""

    # Practice
    work: float = 100_000  # for all its weeks: a unit is about one advertiser's bid on one good
    most_weeks: float = 15_000  # which settle a margin to about half a percent
    least_weeks: float = 36  # however large the market. A crowd evens prices out, so few will do
    fixed_weeks: float = 400  # the most, where no value is redrawn and so there is little noise
    refresher: float = 0.3  # the share of those weeks that it takes when the market changes
    rounds: float = 40  # in each of which margins move once

    # Margins that vary with values
    knots: float = 12  # of the piecewise-linear margin. More make the dynamics less stable
    step: float = 0.3  # of the way to the best reply, in a round
    envelope: float = 0.55  # the weight of the envelope condition. Over 0.6 upsets unlike bidders
    overbid: float = 0.012  # of a margin. Without it, no bid could rise above the highest so far
    least_contests: float = 24  # that a round replays, taking older ones if it has too few
    closeness: float = 0.3  # a contest counts for values that are within about this share of it

    # Margins of advertisers whose values stay
    memory: float = 12  # the weeks that are replayed
    least_step: float = 0.03  # to which a step halves, each time that a lower bid loses
    most_step: float = 0.4  # and to which it grows again
    far: float = 0.2  # while its best reply is this much wider than its margin
    retreat: float = 0.1  # of a margin that lost, though estimated prices said that it would win
    safety: float = 0.005  # the share of a margin that is given up, so as not to tie

    # Budgets and contracts
    pacing: float = 0.05  # how fast the share of values that is bid follows the spending
    left_over: float = 0.5  # the usual payments that it expects to have left as a period ends
    hindsight: float = 0.02  # the weight of one week in the mean surplus that a contract forgoes


TUNING = ReplyTuning()
