import json

import pytest

import hubtariff
from hubtariff.flows.dispatch import dispatch

from grids import line, write_grid
from prefect_rig import Site
from support import summary_in


@pytest.fixture
def site(server, tmp_path):
    site = Site(tmp_path, days=2, grid={"file": write_grid(tmp_path).name})
    keys = json.loads(site.file.read_text())
    keys["hubs"]["home"]["bus"] = "house"
    site.file.write_text(json.dumps(keys))
    return site


def power_flows(server, count):
    tasks = server.last_tasks(count)
    return [tasks[f"power-flow-2026-01-{day}"]["state_name"] for day in (12, 13)]


def test_another_grid_recomputes_the_power_flows_and_nothing_else(site, server):
    site.run()
    before = summary_in(site.out)["grid"]
    assert before == hubtariff.simulate(hubtariff.load(site.file)).summary["grid"]
    site.run()
    assert power_flows(server, 10) == ["Cached"] * 2
    write_grid(site.folder, line=[line(max_i_ka=0.2)])
    assert site.run() == (0, 2)
    assert power_flows(server, 10) == ["Completed"] * 2
    after = summary_in(site.out)["grid"]
    assert after["max_line_percent"] == pytest.approx(before["max_line_percent"] / 2)


def test_dispatch_has_a_power_flow_task_for_each_day(site, server):
    summary = dispatch(site.file, site.out, cache=site.cache)
    assert power_flows(server, 5) == ["Completed"] * 2
    assert summary["grid"] == hubtariff.dispatch(hubtariff.load(site.file)).summary["grid"]
