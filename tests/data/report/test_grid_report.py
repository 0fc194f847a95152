import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hubtariff
from hubtariff.data.report.grid_charts import grid_charts
from hubtariff.data.report.grid_layout import schematic

from grids import bus, line, trafo, write_grid
from support import demand, dispatch

NAME = "<img src=x onerror=alert(1)>"


def study(folder, power_kw, places=(None, None, None)):
    names = zip(("mv", "lv", NAME), (20, 0.4, 0.4), places, strict=True)
    buses = [bus(name, kv, geo=at and {"coordinates": at}) for name, kv, at in names]
    file = write_grid(folder, bus=buses, trafo=[trafo(name=NAME)], line=[line(1, 2)])
    hubs = {"home": {"bus": 2, "devices": {"load": demand(power_kw)}}}
    return dispatch(hubs=hubs, grid={"file": str(file), "voltage_pu": [0.95, 1.05]}, steps=4)


def traces(chart):
    return {trace.name: trace for trace in chart.figure.data if len(trace.x)}


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=40))
def test_in_the_schematic_of_a_tree_no_line_runs_through_another_bus(choices):
    ends = np.arange(1, len(choices) + 1)
    starts = np.array(choices) % ends
    x, y = schematic(len(ends) + 1, starts, ends, np.array([0]))
    assert len(set(zip(x, y, strict=True))) == len(x)
    assert (x[ends] == x[starts] + 1).all()
    for start, end in zip(starts, ends, strict=True):
        assert not ((x == x[start]) & (y < y[start]) & (y >= y[end])).any()


def test_the_map_colours_each_part_by_its_worst_step(tmp_path):
    # 62 kW draw about 99 A, which is 68 % for the transformer, and leave 0.93 pu.
    drawn, _, duration, _ = grid_charts(study(tmp_path, [5, 62, 20, 5]).dataset)
    parts = traces(drawn)
    assert "schematic" in drawn.caption
    assert list(parts["Up to 80 %"].x[:3]) == [0, 0, 1]
    assert list(parts["Up to 100 %"].x[:3]) == [1, 1, 2]
    assert list(parts["Below 0.95 pu"].x) == [2]
    curve = traces(duration)["Lines"]
    assert list(curve.x) == [0, 1, 2, 3, 4]
    assert list(curve.y) == sorted(curve.y, reverse=True)


def test_the_file_s_coordinates_are_used_unless_they_hide_buses(tmp_path):
    apart = next(grid_charts(study(tmp_path, 5, [(0, 0), (30, 10), (50, 40)]).dataset))
    assert list(traces(apart)["Bus"].y) == [0, 10, 40]
    assert "schematic" in next(grid_charts(study(tmp_path, 5, [(8, 47)] * 3).dataset)).caption


@pytest.mark.parametrize(("power_kw", "charts"), [([5, 900, 110, 5], 4), (900, 0)])
def test_the_page_says_which_limits_break_and_keeps_names_as_text(
    tmp_path, browser, power_kw, charts
):
    hubtariff.save(study(tmp_path, power_kw), tmp_path)
    with browser() as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("#chart-1 .scatterlayer .trace", state="attached")
        answer = page.inner_text(".warnings")
        assert "the power flow has no solution in" in answer
        assert ("out of its limits in 2 steps: a transformer reaches" in answer) == bool(charts)
        assert page.locator("h2").all_inner_texts().index("Cost and carbon") == 1 + charts
        assert (NAME in page.locator(".legendtext").all_text_contents()) == bool(charts)
        assert (faults, page.locator("img").count()) == ([], 0)
