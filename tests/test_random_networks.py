from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import converter, demand, dispatch, heat_pump, pv, room, simulate, store


def random_network(seed):
    """Always feasible: any load can be bought, and nothing must be produced."""
    random = np.random.default_rng(seed)

    def some(low, high, count=None):
        return np.round(random.uniform(low, high, count), 3).tolist()

    def devices():
        optional = {
            "roof": pv(some(0, 15), some(0, 1, 5)),
            "battery": store(
                some(1, 20), some(1, 8), efficiency=some(0.8, 1), minimum=some(0, 0.6)
            ),
            "tank": store(some(1, 30), some(2, 8), "heat", some(0.8, 1), loss_per_hour=0.01),
            "chp": converter("gas", {"electricity": 0.3, "heat": some(0.3, 0.6, 2)}, input_kw=15),
            "sink": {"type": "dump", "carrier": "heat", "power_kw": some(0, 3)},
            "room": room(heating_kw=some(5, 30), mass_coupling_kw_per_k=some(0, 3)),
        }
        return {
            "load": demand(some(0, 6, 7)),
            "taps": demand(some(0, 4, 3), "heat"),
            "pump": heat_pump(40, some(2, 4, 4)),
            **{name: device for name, device in optional.items() if random.random() < 0.5},
        }

    names = list("abc"[: random.integers(2, 4)])
    return {
        "market": {"price": some(-0.1, 0.4, 6), "carbon": some(0, 0.5, 4), "feed_in": some(0, 0.2)},
        "markets": {"gas": {"price": some(0.02, 0.1), "carbon": 0.2}},
        "weather": {"temperature": some(-5, 25, 5)},
        "hubs": {name: {"devices": devices()} for name in names},
        "links": [
            {"hubs": [a, b], "carrier": carrier, "limit_kw": some(0, 8), "efficiency": some(0.8, 1)}
            for a, b in pairwise(names)
            for carrier in ("electricity", "heat")
        ],
        "step": str(random.choice(["1h", "30min"])),
    }


def assert_balanced(result):
    """Over the whole network, apart from the product's own audit."""
    data = result.dataset
    net = data["flow_kw"].sum("device") + (data["import_kw"] - data["export_kw"]).sum("hub")
    lost = (data["sent_kw"] - data["delivered_kw"]).groupby("link_carrier").sum()
    lost = lost.rename(link_carrier="carrier").reindex_like(net, fill_value=0)
    assert float(abs(net - lost).max()) < 1e-6
    assert result.hubs["bill"].sum() == pytest.approx(result.summary["bill"])


SEEDS = st.integers(0, 10**6)


@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["blend", "spot", "flat"]))
def test_the_closed_loop_passes_the_audit(seed, method):
    more = {"tariff": {"method": method}, "control": {"horizon": "6h"}, "solver": {"gap": 0.01}}
    assert_balanced(simulate(**random_network(seed), days=2, **more))


@settings(max_examples=6)
@given(SEEDS)
def test_neither_trading_nor_an_empty_store_raises_the_optimum(seed):
    network = {**random_network(seed), "steps": 6, "solver": {"gap": 0}}
    alone, trading = dispatch(**network, trading=False), dispatch(**network)
    # The tie-breaks, 1e-6 for each kW and step, are in the solver's objective and not in this one.
    assert trading.summary["objective"] <= alone.summary["objective"] + 1e-3
    for carrier in ("electricity", "heat"):
        network["hubs"]["a"]["devices"]["spare"] = store(10, 4, carrier, 0.9, initial=0)
        with_store = dispatch(**network)
        assert_balanced(with_store)
        assert with_store.summary["objective"] <= trading.summary["objective"] + 1e-3
