"""What passes between agents, and how rival providers' measures are combined."""

import numpy as np

import sim
from sim.market.formats.combinatorial import Combinatorial
from sim.market.measures.record import PartMeasure


def test_a_new_measure_combines_over_rival_providers(examples, monkeypatch):
    offers, sell = PartMeasure("offers", sum), Combinatorial.sell

    def counting(self, notice, bidders):
        sale = sell(self, notice, bidders)
        sale.measures[offers] = len(bidders)
        return sale

    monkeypatch.setattr(Combinatorial, "sell", counting)
    model = sim.AdMarket(examples / "two-providers.toml")
    model.step()
    assert model.measures["offers"] == 4


def test_a_strategy_sees_its_bundles_and_cannot_change_them(small):
    seen = []

    @sim.register_strategy("nosy")
    class Nosy(sim.Strategy):
        def factor(self, situation):
            seen.append(situation)
            situation.bundles[:] = 0
            return 1.0

    changes = {"weeks": 2, "advertisers.shops.strategy": "nosy"}
    model = sim.AdMarket(small(changes))
    model.run_model()
    for situation in seen:
        assert list(situation.goods) == model.goods
        assert np.allclose(situation.bundles @ situation.unit_prices, situation.costs)
    assert model.measures["revenue"] == sim.run(small({"weeks": 2})).rounds.revenue.iloc[-1]
