"""Unit prices over the whole run."""

from sim.figures.chart import Chart, covering
from sim.figures.drawing import style
from sim.figures.run_data import RunData, ratio
from sim.figures.runs.axes import site_colours, time_axis


def charts(data: RunData, site: str) -> list[Chart]:
    """By site, and by the slots of one `site`."""
    rule = "A price rises when a good is in demand, and never falls below its reserve."
    if len(data.sites) == 1:
        found = [_chart(data, "slot", "Unit prices by slot", rule)]
        found[0].width = 12
    else:
        found = [
            _chart(data, "site", "Unit prices by site", "The mean over a site's units on sale."),
            _chart(data, "slot", f"Unit prices by slot, on {site}", rule, site=site),
        ]
    return covering(data.whole, found)


def _chart(data: RunData, by: str, title: str, note: str, **where: str) -> Chart:
    columns = "unit_price*units_offered units_offered revenue"
    sums = data.totals("inventory", f"period {by}", columns, data.whole, **where)
    means = ratio(sums["unit_price*units_offered"], sums.units_offered)
    sums = sums.assign(price=data.pricing.price(means))
    colours = site_colours(data)
    if by == "slot":
        richest = sums.groupby("slot").revenue.sum().sort_values(ascending=False).index
        slots = list(data.scenario.get("slots", richest))  # whose colours suit every site
        colours = style.palette(slots if len(slots) <= len(style.KINDS) else richest, style.KINDS)
    drawn = {name: colour for name, colour in colours.items() if colour != style.GREY}
    if len(drawn) < len(colours):
        note += f" The {len(drawn)} that earn most of {len(colours):,} {by}s are drawn."
    prices = sums[sums[by].isin(drawn)].pivot(index="week", columns=by, values="price")
    figure = time_axis(data, data.whole).lines(prices, drawn, data.pricing.per_unit, height=310)
    return Chart(f"{by}-prices", title, figure, note + data.whole.note)
