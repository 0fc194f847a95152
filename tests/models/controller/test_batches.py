"""Separate controllers side by side, and the hubs that need none."""

import os
from functools import partial

import pytest

import hubtariff
from hubtariff.data.common.process import admit_dask
from hubtariff.data.common.workers import results_of, using_workers
from hubtariff.models.controller import batches
from hubtariff.models.solver import highs

from support import bought, car, demand, pv, scenario, simulate, store, write_series

SEPARATE = {"coordination": "separate", "replan": "news", "horizon": "6h"}


def street(folder):
    series = write_series(folder / "series.csv", load=[1, 2, 3] * 24)["load"] | {"unit": "kW"}
    devices = [
        {
            "load": demand(f"load{n}"),
            "battery": store(2 + n, 2),
            "car": car(7, ("12 18:00", "13 05:00", 5 + n)),
        }
        for n in range(6)
    ]
    return scenario(
        None,
        {"price": [0.1, 0.3, 0.2, 0.4]},
        hubs={f"home{n}": {"devices": x} for n, x in enumerate(devices)},
        series={f"load{n}": series | {"scale": n + 1} for n in range(6)},
        control=SEPARATE,
        tariff={"method": "spot", "published": "15:00"},
        days=2,
    )


@pytest.mark.slow
def test_neither_the_batches_nor_who_runs_them_change_a_bit(tmp_path, monkeypatch):
    admit_dask()
    from distributed import LocalCluster

    homes = street(tmp_path)
    whole = hubtariff.simulate(homes)
    monkeypatch.setattr(batches, "_BATCH", 2)
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=2, processes=False, threads_per_worker=1, **loopback) as cluster:
        for where in ({"workers": 2}, {"cluster": cluster.scheduler_address}):
            result = hubtariff.simulate(homes, **where)
            assert result.dataset.equals(whole.dataset)
            assert result.state == whole.state
        assert all(worker.state.executed_count for worker in cluster.workers.values())


def test_a_lost_worker_costs_only_its_batch(tmp_path):
    def batch(number):
        with (tmp_path / "begun").open("a") as log:
            log.write(str(number))
        if number == 2 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return 6 // number

    with using_workers(2):
        assert results_of([partial(batch, number) for number in (1, 2, 3)]) == [6, 3, 2]
        assert sorted((tmp_path / "begun").read_text()) == list("1223")
        with pytest.raises(ZeroDivisionError):
            results_of([partial(batch, 0), partial(int, "no number")])


def test_a_batch_keeps_to_a_feeder_that_half_fills_it(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH", 4)
    sections = dict(zip("abcdefghij", [0, 1, 0, 1, 1, 1, 1, 2, 3, 3], strict=True))
    found = batches._batches([[hub] for hub in sections], sections)
    assert found == [[0, 2], [1, 3, 4, 5], [6, 7], [8, 9]]


def test_loads_and_pv_need_no_solver_while_no_price_would_curtail(monkeypatch):
    monkeypatch.setattr(highs, "load", None)
    result = simulate(
        {"load": demand(2), "roof": pv(5, [0, 1])}, {"feed_in": 0.05}, control=SEPARATE
    )
    assert (result.summary["import_kwh"], result.summary["export_kwh"]) == pytest.approx((24, 36))


def test_pv_is_curtailed_on_the_day_when_importing_pays():
    market = {"price": [0.2] * 24 + [-0.1] * 24 + [0.2] * 24, "feed_in": 0.05}
    keys = {"control": SEPARATE, "tariff": {"method": "spot"}, "days": 3}
    result = simulate({"load": demand(2), "roof": pv(5)}, market, **keys)
    assert bought(result) == pytest.approx([0] * 24 + [2] * 24 + [0] * 24)
