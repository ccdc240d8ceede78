"""The scenario format. The text under each key is its entry in the scenario reference."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, SerializeAsAny

from sim.scenario.choices import FORMATS, STRATEGIES, VALUATIONS, Choice
from sim.scenario.distributions import Amount, Drawn
from sim.scenario.fields import Name, Number, Settings, Whole, by_name, one_of, shorthand
from wsp_core.clearing import NODE_LIMIT
from wsp_core.payments import PAYMENTS
from wsp_core.solvers.options import RANGES
from wsp_core.solving import EFFORTS, SOLVERS

MAX_WEEKS = 10_000_000
MAX_UNITS = 1_000_000  # of a good in a week, or of a campaign

Week = Annotated[Whole, Field(ge=1, le=MAX_WEEKS)]
Weight = Annotated[Number, Field(ge=0, le=1e9)]
Names = Annotated[
    list[str], Field(min_length=1), BeforeValidator(lambda v: [v] if isinstance(v, str) else v)
]


def _flat(table: Any) -> Any:
    """Turn { uk = { top = 9 } } into { "uk/top" = 9 }."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = value if isinstance(value, Mapping) else {"default": value}
        flat |= {key if slot == "default" else f"{key}/{slot}": v for slot, v in inner.items()}
    return flat


def _markets(value: Any) -> Any:
    """One check for both forms, as a union would report each form's fault."""
    names = [value] if isinstance(value, str) else value
    if isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names):
        return list(names)
    if isinstance(value, Real) and not isinstance(value, bool) and value in range(1, 10_001):
        return int(float(value))
    raise ValueError(f"Must be a list of sites, or a whole number from 1, not {value!r:.40}.")


def _currency(text: str) -> str:
    if not 0 < len(text := text.strip()) <= 12:
        raise ValueError('Give a short code, such as "USD".')
    return text.upper() if len(text) == 3 else text


def _few_enough(units: int) -> int:
    if units > MAX_UNITS:
        raise ValueError(
            f"{units:,} is past the limit of {MAX_UNITS:,}. Use a larger unit: give impressions "
            "in place of units, and set `impressions_per_unit`."
        )
    return units


def _option(name: str) -> Any:
    return Field(ge=RANGES[name].low, le=RANGES[name].high)


Units = Annotated[Whole, Field(ge=0), AfterValidator(_few_enough)]
Impressions = Annotated[Whole, Field(ge=0, le=10**15)]
SomeImpressions = Annotated[Whole, Field(ge=1, le=10**15)]
Share = Annotated[Number, Field(ge=0, le=1)]
ByGood = Annotated[dict[str, Amount], BeforeValidator(_flat), shorthand("default")]


class Site(Settings):
    units: Annotated[dict[str, Units], shorthand("default")] | None = None
    """Units on sale per slot and week: a number, or a table by slot with an optional `default`."""
    impressions: Annotated[dict[str, Impressions], shorthand("default")] | None = None
    """Impressions per slot and week, in place of `units`."""
    cost: Amount = 0.0
    """What the site costs a week."""
    audience: Weight = 1.0
    """The size of its audience, relative to 1."""
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    """Latitude in degrees. A site without coordinates is near to everyone."""
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    """Longitude in degrees."""


class ReserveLearning(Settings):
    by: Annotated[str, one_of("grouping", ("market", "site", "slot", "good"))] = "market"
    """Learn one level for the `market`, or one for each `site`, `slot` or `good`."""
    high: Annotated[Number, Field(gt=0, le=1000)] = 1.5
    """The highest level tried, in multiples of a good's opening unit price above its remnant."""
    steps: Annotated[Whole, Field(ge=2, le=1000)] = 7
    """How many levels, evenly spaced from 0 to `high`."""
    hold: Week = 2
    """Weeks for which a level is kept before the next is chosen."""
    memory: Annotated[Number, Field(gt=0, le=1)] = 1.0
    """The weight that past profit keeps at each choice. Below 1 follows a changing market."""
    method: Annotated[str, one_of("method", ("survey", "climb"))] | None = None
    """`survey` tries every level. `climb` moves a level at a time, and counts the advertisers that
    it loses. By default `climb` in a scenario with `[providers]`, and otherwise `survey`."""


class ColonySettings(Settings):
    ants: Annotated[Whole, _option("ants")] | None = None
    """Ants per iteration."""
    iterations: Annotated[Whole, _option("iterations")] | None = None
    """Iterations of the colony."""
    alpha: Annotated[Number, _option("alpha")] | None = None
    """Under `acs` only, the rate of global evaporation."""
    beta: Annotated[Number, _option("beta")] | None = None
    """The power of the heuristic."""
    rho: Annotated[Number, _option("rho")] | None = None
    """The rate of evaporation; under `acs`, the local one."""


class Rules(Settings):
    format: Annotated[str, one_of("format", FORMATS)] = "combinatorial"
    """The way to sell: `combinatorial`, `separate`, `posted` or `clock`."""
    payment: Annotated[str, one_of("payment rule", PAYMENTS)] = "first_price"
    """`first_price`, `vcg` or `core`."""
    bidding: Annotated[str, one_of("bidding language", ("xor", "or"))] = "xor"
    """`xor`: an advertiser wins at most one of its bids. `or`: any number."""
    solver: Annotated[str, one_of("solver", SOLVERS)] = "aco"
    """`aco`, `acs`, `annealing`, `genetic`, `exact` or `greedy`.
    `vcg` and `core` always solve exactly."""
    effort: Annotated[str, one_of("effort", EFFORTS)] = "default"
    """`fast`, `default` or `thorough`."""
    colony: ColonySettings | None = None
    """Parameters of `aco` or `acs`."""
    time_limit: Annotated[Number, Field(gt=0, le=86_400)] | None = None
    """Seconds per week, in place of `effort`. Results then depend on the machine."""
    node_limit: Annotated[Whole, Field(ge=1, le=10**9)] = NODE_LIMIT
    """The work limit of each exact search behind `vcg`, `core` and `efficiency`."""
    identical_bundles: Annotated[str, one_of("rule", ("keep_all", "highest_only"))] = "keep_all"
    """`keep_all`, or `highest_only` to admit only the best bid on each bundle."""
    reserve: ByGood = Field(default={"default": 0.0})
    """The least price per unit: a number, or a table by site, slot, `"site/slot"` and `default`."""
    remnant: ByGood = Field(default={"default": 0.0})
    """What an unsold unit earns elsewhere, written like `reserve`."""
    reserve_learning: ReserveLearning | None = None
    """Add this table to have the provider learn reserves, never below `reserve`."""
    disclosure: Annotated[
        str, one_of("disclosure", ("own_outcome", "unit_prices", "least_winning_price"))
    ] = "unit_prices"
    """What advertisers are told: `own_outcome`, `unit_prices` or `least_winning_price`."""
    posted_price: ByGood | None = None
    """Under `posted`, the price per unit, written like `reserve`. Without it, the provider adjusts
    its prices by what sold."""
    round_limit: Annotated[Whole, Field(ge=1, le=100_000)] = 100
    """Under `clock`, the most rounds in a week."""
    increment: Annotated[Number, Field(gt=0, le=10)] = 0.05
    """Under `clock`, the share by which the price of an over-asked good rises in a round."""
    quality_weight: Amount = 0.0
    """What a unit of `quality` is worth to the provider, per unit sold."""
    foresight: bool = True
    """Weigh a bid for several weeks against what its units should fetch in the later ones."""


class Owner(Settings):
    sites: Names
    """The sites that it owns. Each site has one provider."""
    auction: dict[str, Any] = Field(default={})
    """Keys that replace those of `[auction]` for it. `reserve_learning = false` turns that off."""


class Demand(Settings):
    growth: Annotated[Number, Field(gt=-1, le=100)] = 0.0
    """Growth of values per 52 weeks: 0.1 is 10% a year."""
    season: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """The seasonal swing of values: 0.2 is 20% either way."""
    peak_week: Week = 48
    """The week at the top of the season."""
    period: Annotated[Whole, Field(ge=2, le=MAX_WEEKS)] = 52
    """Weeks from one peak to the next."""


class Shock(Settings):
    week: Week
    """Its first week."""
    until: Week | None = None
    """Its last week. Without one, it lasts for good."""
    every: Week | None = None
    """Repeat it after this many weeks."""
    values: Annotated[Number, Field(ge=0, le=1000)] = 1.0
    """Multiplies the values of `segments`."""
    segments: Names | None = None
    """The segments whose values change. By default all."""
    supply: Annotated[Number, Field(ge=0, le=1000)] = 1.0
    """Multiplies the supply of `sites` and `slots`, rounding `units`. 0 is an outage."""
    sites: Names | None = None
    """The sites whose supply changes. By default all."""
    slots: Names | None = None
    """The slots whose supply changes. By default all."""


class Segment(Settings):
    count: Annotated[Whole, Field(ge=0, le=100_000)]
    """How many advertisers it starts with."""
    unit_value: Drawn
    """The value of a unit of weight 1 in a full campaign: a number or a distribution."""
    redraw: Annotated[str, one_of("redraw", ("never", "weekly"))] = "never"
    """`never` keeps the `unit_value` and `taste` drawn at entry; `weekly` draws them anew."""
    synergy: Annotated[Number, Field(gt=-1, le=10)] = 0.0
    """Above 0 is super-additive, below 0 sub-additive."""
    max_units: Annotated[Units, Field(ge=1)] = 1
    """The size of a full campaign. Further units add nothing."""
    max_impressions: SomeImpressions | None = None
    """A full campaign's impressions a week, in place of `max_units`."""
    bundles: Annotated[str, one_of("choice of bundles", ("best", "random", "menu", "all"))] = "best"
    """Which bundles it names. Use `menu`: all where they are few, or else those that could matter.
    `all` names every one, `best` one of each size, and `random` mixes goods at random."""
    bids: Annotated[Whole, Field(ge=1, le=100_000)] = 1
    """The most bundles that it names in a week. Under `menu` there is no cap unless you give one,
    and `all` ignores it."""
    home: Names | None = None
    """Sites where advertisers live, drawn in proportion to audience. By default any."""
    reach_km: Annotated[Number, Field(gt=0)] | None = None
    """The distance from home at which worth falls to 37%. Without it, distance is no matter."""
    interest: ByGood | None = None
    """Multiplies the weight of goods: a table by site, slot, `"site/slot"` and `default`."""
    taste: Drawn | None = None
    """A distribution, from which each advertiser draws a factor on the weights of each site."""
    overlap: Share = 0.0
    """On one site, taken best first, the k-th unit counts (1 − overlap)^(k−1) of its weight."""
    overlap_impressions: SomeImpressions | None = None
    """With impressions, `overlap` is the loss per this many. By default a million."""
    markets: Annotated[list[str] | int, BeforeValidator(_markets)] | None = None
    """The sites on which a campaign must appear: a list, or n for its n weightiest sites."""
    coverage: Share = 0.0
    """The share of a bundle's value that is lost unless it appears on each of `markets`."""
    market_units: Annotated[Units, Field(ge=1)] | None = None
    """The units that it takes to appear on a market. By default one."""
    market_impressions: SomeImpressions | None = None
    """The same in impressions. By default a quarter of a market's even share of a full campaign."""
    valuation: Annotated[
        SerializeAsAny[Choice],
        by_name("name", "valuation", lambda: {k: v.Settings for k, v in VALUATIONS.items()}),
        shorthand("name"),
    ] = Field(default="standard", validate_default=True)
    """The name of a valuation from a plugin, or a table of `name` and its settings."""
    duration: Annotated[Whole, Field(ge=1, le=520)] = 1
    """The weeks that a won campaign runs. Values, bids and payments are all per week."""
    quality: Drawn | None = None
    """The quality of an advertiser's ads, drawn at entry: a number or a distribution."""
    strategy: Annotated[
        SerializeAsAny[Choice],
        by_name("name", "strategy", lambda: {k: s.Settings for k, s in STRATEGIES.items()}),
        shorthand("name"),
    ] = Field(default="truthful", validate_default=True)
    """A name, or a table of `name` and the strategy's settings."""
    ring: bool | Name = False
    """`true` makes the segment a bidding ring. Segments that give the same name form one ring."""
    budget: Drawn | None = None
    """What an advertiser may spend per period: a number or a distribution."""
    budget_weeks: Week = 13
    """The length of a budget period. Periods count from week 1, and nothing carries over."""
    budget_factors: (
        Annotated[list[Annotated[Number, Field(ge=0, le=1000)]], Field(min_length=1)] | None
    ) = None
    """Multiply the budget, period by period, repeating."""
    demand: Demand | None = None
    """Growth and season for this segment, in place of the market's."""
    arrives: Week = 1
    """The week in which the segment enters."""
    leaves: Week | None = None
    """The first week in which the segment is gone."""
    entry_rate: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    """The mean number of new advertisers in each week after `arrives`."""
    patience: Week | None = None
    """An advertiser leaves for good after this many poor weeks in a row."""
    poor_surplus: Annotated[Number, Field(ge=-1e12, le=1e12)] = 0.0
    """A week is poor if its surplus is no more than this."""

    @property
    def cap(self) -> int | None:
        """The most bundles that an advertiser may name, if there is a most."""
        uncapped = self.bundles in ("menu", "all") and "bids" not in self.model_fields_set
        return None if uncapped else self.bids


class Keys(Settings):
    """The top level of a scenario, each key checked by itself."""

    name: Annotated[str, Field(min_length=1, max_length=200)] = "scenario"
    """The name of its runs. By default the file's name."""
    description: str = ""
    """One line on what it shows."""
    weeks: Week = 52
    """How many weeks to run."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """Fixes every random draw."""
    record: Annotated[str, one_of("record", ("all", "rounds"))] = "all"
    """`all` tables, or `rounds` for the weekly measures only."""
    efficiency: bool = False
    """Also measure welfare against the best allocation of all bundles. It costs a search a week."""
    regret: bool = False
    """Also measure what advertisers could have gained: `regret` and `exploitability`."""
    respond: bool = False
    """Let advertisers adapt to the rules: each built-in strategy becomes `best_reply`."""
    currency: Annotated[str, AfterValidator(_currency)] | None = None
    """The code of all sums of money, such as `USD`."""
    impressions_per_unit: SomeImpressions | None = None
    """With it, `reserve`, `remnant`, `posted_price`, `quality_weight` and `unit_value` are CPMs."""
    slots: Annotated[dict[Name, Weight], Field(min_length=1, max_length=10_000)]
    """The attention that each slot draws, relative to 1."""
    sites: Annotated[dict[Name, Site], Field(min_length=1, max_length=10_000)]
    """The mirror sites, by name."""
    auction: Rules = Rules()
    """The provider's rules."""
    providers: Annotated[dict[Name, Owner], Field(max_length=100)] | None = None
    """Competing providers, by name. Without them, one provider owns every site."""
    advertisers: Annotated[dict[Name, Segment], Field(max_length=1000)] = Field(default={})
    """The segments, by name."""
    demand: Demand = Demand()
    """Growth and season of values."""
    shocks: Annotated[dict[Name, Shock], Field(max_length=1000)] = Field(default={})
    """Dated changes to values or supply, by name."""
