import numpy as np
import pytest

from hubtariff import NoSolutionError
from hubtariff.models.network.markets import Markets

from support import bought, demand, dispatch, heat_pump, pv, simulate


@pytest.mark.parametrize(("study", "period"), [(dispatch, {"steps": 24}), (simulate, {})])
def test_a_feed_in_rate_above_the_price_earns_nothing(study, period):
    load = {"load": demand([1] + [0] * 23)}
    summary = study(load, {"price": 0.05, "feed_in": 0.08}, **period).summary
    assert (summary["cost"], summary["export_kwh"]) == pytest.approx((0.05, 0))
    assert summary["feed_in_capped_steps"] == 24


@pytest.mark.parametrize(("curtailable", "cost"), [(True, 0), (False, 0.295)])
def test_spare_pv_at_a_negative_export_price(curtailable, cost):
    result = dispatch({"roof": pv(5, curtailable=curtailable)}, {"feed_in": -0.059}, steps=1)
    assert result.summary["cost"] == pytest.approx(cost)


def test_quarter_hour_prices_each_count_for_a_quarter():
    result = dispatch({"load": demand(1)}, {"price": [0.1, 0.2, 0.3, 0.4]}, step="15min", steps=4)
    assert (result.summary["cost"], result.summary["import_kwh"]) == pytest.approx((0.25, 1))


def test_exports_earn_money_but_no_carbon_credit():
    devices = {"roof": pv(4, [0, 1]), "load": demand(1)}
    market = {"network_charge": 0.1, "carbon": 0.5, "feed_in": 0.05, "limit_kw": 2}
    summary = dispatch(devices, market, steps=2).summary
    assert summary["bill"] == pytest.approx(0.3 - 2 * 0.05)
    assert summary["emissions_kg"] == pytest.approx(0.5)


def test_a_hub_can_override_a_market_or_have_one_of_its_own():
    own = {"electricity": {"network_charge": 0.3}, "gas": {"price": 0.07}}
    hubs = {
        "a": {"devices": {"load": demand(1)}},
        "b": {"devices": {"load": demand(1), "stove": demand(2, "gas")}, "markets": own},
    }
    assert list(dispatch(hubs=hubs, steps=1).hubs["bill"]) == pytest.approx([0.2, 0.5 + 0.14])


def test_tariffs_and_the_peak_follow_the_grid_carrier():
    devices = {"load": demand(1), "stove": demand(3, "gas")}
    tariff = {"method": "given", "prices": 0.5}
    more = {"markets": {"gas": {"price": 0.1}}, "grid_carrier": "gas", "tariff": tariff}
    summary = simulate(devices, **more).summary
    assert (summary["peak_kw"], summary["dso_balance"]) == pytest.approx((3, 24 * 3 * 0.4))


def neighbours(link, **more):
    hubs = {"sunny": {"devices": {"roof": pv(10)}}, "shady": {"devices": {"load": demand(4.5)}}}
    return dispatch(hubs=hubs, links=[{"hubs": ["shady", "sunny"], **link}], steps=1, **more)


@pytest.mark.parametrize("loss", [{"efficiency": 0.9}, {"distance_km": 2, "loss_per_km": 0.05}])
def test_a_link_limits_and_charges_what_is_sent(loss):
    """Of 4 kW sent, 3.6 arrive. The two share 3.6 x 0.2 less the fee, and 0.9 more is bought."""
    result = neighbours({"limit_kw": 4, "fee": 0.01, **loss})
    assert result.summary["bill"] == pytest.approx(0.9 * 0.2 + 4 * 0.01)
    assert result.hubs["bill"].to_dict() == pytest.approx(
        {"shady": 0.18 + 0.38, "sunny": 0.04 - 0.38}
    )


def test_trading_false_closes_the_links():
    assert neighbours({}, trading=False).summary["bill"] == pytest.approx(0.9)


def test_parallel_links_add_up():
    links = [{"hubs": ["a", "b"], "limit_kw": 1}, {"hubs": ["b", "a"], "limit_kw": 2}]
    hubs = {"a": {"devices": {"roof": pv(10)}}, "b": {"devices": {"load": demand(5)}}}
    assert bought(dispatch(hubs=hubs, links=links, steps=1)) == pytest.approx([2])


def test_both_ends_share_what_traded_heat_saves():
    """b's own 9 kWh would cost 0.9. a makes 10 for 0.5, and is paid the mean of the two."""
    hubs = {
        "a": {"devices": {"pump": heat_pump(20, 4)}},
        "b": {"devices": {"pump": heat_pump(20, 2), "load": demand(9, "heat")}},
    }
    links = [{"hubs": ["a", "b"], "carrier": "heat", "efficiency": 0.9}]
    assert list(dispatch(hubs=hubs, links=links, steps=1).hubs["bill"]) == pytest.approx(
        [0.5 - 0.7, 0.7]
    )


@pytest.mark.slow
@pytest.mark.parametrize("study", [simulate, dispatch])
@pytest.mark.parametrize("limit", [{"limit_kw": 10}, {}])
def test_a_link_never_burns_energy_by_sending_both_ways(study, limit):
    """The most that b's 1 kW can take from the grid is 2 kW, by way of a."""
    hubs = {"a": {}, "b": {"devices": {"load": demand(1)}}}
    links = [{"hubs": ["a", "b"], "efficiency": 0.5, **limit}]
    assert bought(study(None, {"price": -0.1}, hubs=hubs, links=links)) == pytest.approx([2] * 24)


def test_endless_profit_from_a_dump_is_explained():
    with pytest.raises(NoSolutionError, match="earn without limit"):
        dispatch({"sink": {"type": "dump", "carrier": "electricity"}}, {"price": -0.1}, steps=1)


def test_endless_profit_over_a_link_is_explained():
    dear = {"electricity": {"price": 0.5, "feed_in": 0.4}}
    hubs = {"a": {"devices": {"load": demand(1)}}, "b": {"markets": dear}}
    with pytest.raises(NoSolutionError, match="earn without limit"):
        dispatch(hubs=hubs, links=[{"hubs": ["a", "b"]}], steps=1)


def test_a_solution_that_both_imports_and_exports_is_netted():
    netted = Markets.netted({"import_kw": np.array([5.0, 1]), "export_kw": np.array([3.0, 4])})
    assert (list(netted["import_kw"]), list(netted["export_kw"])) == ([2, 0], [0, 3])
