import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import random_network
from support import dispatch, simulate, store


def assert_balanced(result):
    """Over the whole network, apart from the product's own audit."""
    data = result.dataset
    net = data["flow_kw"].sum("device") + (data["import_kw"] - data["export_kw"]).sum("hub")
    lost = (data["sent_kw"] - data["delivered_kw"]).groupby("link_carrier").sum()
    lost = lost.rename(link_carrier="carrier").reindex_like(net, fill_value=0)
    assert float(abs(net - lost).max()) < 1e-6
    # Rule 1 from the flows alone: whatever the tariff, the cost is what goes to the markets.
    keys, paid = result.summary["scenario"], 0.0
    for carrier, market in keys["markets"].items():
        price = np.resize(market["price"], data.sizes["time"]) + market["network_charge"]
        bought, sold = (data[x].sel(carrier=carrier).sum("hub") for x in ("import_kw", "export_kw"))
        paid += float((bought * price - sold * (market["feed_in"] or 0)).sum())
    for link in keys["links"]:
        both_ways = data["sender"].isin(link["hubs"]) & data["receiver"].isin(link["hubs"])
        own = both_ways & (data["link_carrier"] == link["carrier"])
        paid += link["fee"] * float(data["sent_kw"].where(own).sum())
    assert result.summary["cost"] == pytest.approx(paid * {"1h": 1, "30min": 0.5}[keys["step"]])


SEEDS = st.integers(0, 10**6)


@pytest.mark.slow
@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["blend", "spot", "flat"]))
def test_the_closed_loop_passes_the_audit(seed, method):
    more = {"tariff": {"method": method}, "control": {"horizon": "6h"}, "solver": {"gap": 0.01}}
    assert_balanced(simulate(**random_network(seed), days=2, **more))


@pytest.mark.slow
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
