"""A run's tables, in format 1. Tables and columns may be added, but never changed.

Prices are money per unit, also where the scenario gives CPMs.
"""

import pyarrow as pa

_KINDS = {"int": pa.int64(), "text": pa.string(), "flag": pa.bool_(), "": pa.float64()}


def _schema(columns: str) -> pa.Schema:
    """Columns are written `name` for a real number, or else `name:kind`."""
    fields = [column.partition(":") for column in columns.split()]
    return pa.schema([(name, _KINDS[kind]) for name, _, kind in fields])


_TALLY = """welfare surplus units_sold:int price_per_unit bids:int winning_bids:int win_rate shading
    budget_use active_advertisers:int hhi"""
_MORE = "exposure_loss regret ring_gain quality exploitability"
_PROFIT = "remnant_revenue cost profit"

SCHEMAS = {
    "rounds": _schema(
        f"""week:int revenue total bound optimal:flag gap approximate:flag units_offered:int
        fill_rate reserve {_TALLY} efficiency efficiency_proved:flag solve_seconds label:text
        {_MORE} payment_width feedback_exact:flag clock_rounds:int settled:flag refunds
        {_PROFIT}"""
    ),
    "segments": _schema(f"week:int segment:text revenue {_TALLY} {_MORE}"),
    "sites": _schema(
        f"""week:int site:text revenue units_offered:int units_sold:int fill_rate price_per_unit hhi
        {_PROFIT}"""
    ),
    "inventory": _schema(
        """week:int site:text slot:text units_offered:int units_sold:int reserve unit_price dual
        revenue units_held:int remnant remnant_revenue"""
    ),
    "bids": _schema(
        "week:int bid:int advertiser:text price value won:flag payment units:int reserve cost"
    ),
    "bid_items": _schema("week:int bid:int site:text slot:text units:int advertiser:text won:flag"),
    "outcomes": _schema(
        """week:int advertiser:text segment:text units:int value payment surplus bids:int wins:int
        shading budget spent"""
    ),
    "convergence": _schema("week:int iteration:int total"),
    "advertisers": _schema(
        """advertiser:text segment:text home:text synergy strategy:text unit_value reach_km
        max_units:int budget ring:text entered:int left:int quality duration:int
        last_bought:int"""
    ),
    "providers": _schema(
        f"""week:int provider:text revenue bidders:int reserve format:text units_offered:int
        fill_rate {_TALLY} {_MORE} {_PROFIT}"""
    ),
    "contracts": _schema(
        """week:int provider:text advertiser:text start:int end:int bundle:text units:int
        served:flag payment refund"""
    ),
    "clock": _schema(
        "week:int provider:text round:int site:text slot:text price demand:int supply:int"
    ),
}
OPTIONAL = ("providers", "contracts", "clock")  # a run has these only where they apply
WEEKLY_MEASURES = ("rounds", "segments", "advertisers", "providers")  # what record = "rounds" keeps
