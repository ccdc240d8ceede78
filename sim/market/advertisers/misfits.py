"""How well each segment's strategy fits the rules that it bids under, in sentences for users."""

from collections.abc import Iterable, Iterator

from sim.scenario.choices import STRATEGIES, is_built_in
from sim.scenario.inventory import Inventory
from sim.scenario.ownership import holdings
from sim.scenario.schema import Keys, Rules, Segment
from sim.scenario.timeline import Timeline
from sim.strategies.best_reply import strategy_of
from wsp_core.arrays import Ints
from wsp_core.errors import InputWarning

HIGH_EXPLOITABILITY = 0.05  # of surplus: well above what a settled market shows by chance
CURE = "Set respond = true to let them adapt."
TURNOVER = 0.1  # of a segment a week: a newcomer takes about ten weeks to find its margin
SHOWN = 3  # segments named in a sentence


class MisfitWarning(InputWarning):
    """Advertisers' bids may not be what they would choose. A study says so once, not per run."""


def truth_is_best(rules: Rules, segment: Segment, supply: Ints) -> bool:
    """Whether to bid its values is an advertiser's dominant strategy, budget and contracts apart.

    `supply` is the most that the provider ever has of each good.
    """
    if rules.format == "posted":  # nobody bids
        return True
    one_unit = supply.sum() <= 1
    second_price = rules.payment == "vcg" or (rules.payment == "core" and one_unit)
    if rules.format == "separate":  # which must part the value of a campaign among its goods
        one_good = (supply > 0).sum() <= 1 and segment.synergy <= 0
        return second_price and (segment.max_units == 1 or one_good)
    return second_price and (rules.bidding == "xor" or one_unit)


def misfits(scenario: Keys) -> list[str]:
    """A sentence for each plain clash of a built-in strategy with the payment rule."""
    whole, shaded = [], []
    for name, segment, rules, supply in _dealings(scenario):
        strategy = strategy_of(scenario, segment)
        if rules.format == "posted":
            continue
        factor = getattr(strategy, "factor", None) if strategy.name == "shading" else None
        if strategy.name in ("truthful", "pacing") or factor == 1:
            whole += [name] * (rules.payment == "first_price")
        elif strategy.name in ("shading", "adaptive", "random"):
            shaded += [name] * (truth_is_best(rules, segment, supply) and not segment.budget)
    return [
        f"{_listed(names)} {text} {CURE}"
        for names, text in [
            (whole, "do not shade their bids, though winners pay what they bid. Real ones would."),
            (shaded, "shade their bids, though under this payment rule that can only cost them."),
        ]
        if names
    ]


def unresponsive(scenario: Keys) -> list[str]:
    """The segments whose built-in strategy is not a best reply to these rules."""
    names = []
    for name, segment, rules, supply in _dealings(scenario):
        chosen = strategy_of(scenario, segment)
        if chosen.name == "best_reply" or not is_built_in(STRATEGIES[chosen.name]):
            continue
        honest = rules.format == "posted" or chosen.model_dump() in _TRUTHFUL
        fits = chosen.name == "pacing" if segment.budget else honest
        if not (fits and truth_is_best(rules, segment, supply) and segment.duration == 1):
            names.append(name)
    return list(dict.fromkeys(names))


_TRUTHFUL = ({"name": "truthful"}, {"name": "shading", "factor": 1})


def rough_replies(scenario: Keys) -> list[str]:
    """A sentence for each reason why `best_reply` can only be near a best reply in this market."""
    reasons: dict[str, list[str]] = {}
    for name, segment, rules, supply in _dealings(scenario):
        if strategy_of(scenario, segment).name == "best_reply":
            for reason in _rough(rules, segment, supply):
                reasons.setdefault(reason, []).append(name)
    return [f"{_listed(names)} respond only roughly: {why}" for why, names in reasons.items()]


def _rough(rules: Rules, segment: Segment, supply: Ints) -> Iterator[str]:
    several = segment.max_units > 1 and supply.sum() > 1
    if rules.format == "separate" and ((supply > 0).sum() > 1 or (several and segment.synergy > 0)):
        yield "in separate auctions they choose which units to bid for by a rule of thumb."
    if rules.format == "combinatorial" and rules.bidding == "or" and (several or len(supply) > 1):
        yield 'under "or" they price each bid by itself, though several may win together.'
    if segment.duration > 1:
        yield "they weigh a contract against an average week, and do not wait for a cheap one."
    if truth_is_best(rules, segment, supply):
        return
    if segment.redraw == "never" and segment.entry_rate > TURNOVER * segment.count:
        yield "so many are newcomers, who start from a guess at the going prices."
    if rules.format == "clock":
        yield "they fix a margin before the clock starts, and learn nothing from its rounds."
    if rules.reserve_learning and rules.reserve_learning.by != "market":
        yield "the provider may change its learned reserves sooner than they adapt to them."


def _dealings(scenario: Keys) -> Iterator[tuple[str, Segment, Rules, Ints]]:
    """Each segment that has advertisers, with each provider's rules and its largest supply."""
    inventory = Inventory(scenario)
    most = Timeline(scenario, inventory).most_supply()
    for holding in holdings(scenario, inventory):
        for name, segment in scenario.advertisers.items():
            if segment.count or segment.entry_rate:
                yield name, segment, holding.rules, most[holding.goods]


def _listed(segments: Iterable[str]) -> str:
    names = [f"'{name}'" for name in dict.fromkeys(segments)]
    more = f" and {len(names) - SHOWN} more" if len(names) > SHOWN else ""
    return f"Advertisers in {', '.join(names[:SHOWN])}{more}"
