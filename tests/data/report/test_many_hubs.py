import pytest
from plotly.offline import get_plotlyjs

import hubtariff
from hubtariff.data.report.charts import charts
from hubtariff.data.report.page import render_report

from support import car, demand, dispatch, pv, simulate

NAME = "<img src=x>"


def lines(result, title):
    figure = next(chart.figure for chart in charts(result) if chart.title == title)
    return {trace.name: trace.y for trace in figure.data}


def street(count, groups):
    return {
        f"home {n}": {
            "group": f"{NAME} {n % groups}",
            "responds": False,
            "devices": {"load": demand(1 + n % 7), "car": car(4, ("12 18:00", "12 20:00", 6))},
        }
        for n in range(count)
    }


def test_the_cars_charts_show_what_is_charged_due_and_missed():
    hubs = {
        "smart": {"devices": {"car": car(4, ("12 18:00", "12 22:00", 4))}},
        "dumb": {"responds": False, "devices": {"car": car(4, ("12 18:00", "12 19:30", 7))}},
    }
    result = simulate(None, {"price": [0.3] * 21 + [0.1] * 3}, hubs=hubs)
    charging, due = lines(result, "Car charging"), lines(result, "Charging still due")
    assert charging["Responding (1 car)"][18:23] == pytest.approx([0, 0, 0, 4, 0])
    assert charging["Charging on arrival (1 car)"][18:23] == pytest.approx([4, 2, 0, 0, 0])
    assert charging["Plugged in (right axis)"][17:23] == pytest.approx([0, 2, 1.5, 1, 1, 0])
    assert due["Responding (1 car)"][18:23] == pytest.approx([0, 4, 4, 4, 0])
    assert due["Not charged, so far"][-1] == pytest.approx(1)


def test_many_hubs_are_stacked_by_group_and_their_devices_by_name():
    hubs = {
        f"home {n}": {"group": "ab"[n % 2], "devices": {"load": demand(2 + n % 2), "roof": pv(1)}}
        for n in range(20)
    }
    result = dispatch(hubs=hubs)
    imports, supply = (lines(result, f"{x} of electricity") for x in ("Import", "Supply"))
    assert {name: y[0] for name, y in imports.items()} == {"a": 10, "b": 20}
    assert {name: y[0] for name, y in supply.items()} == {"Import": 30, "roof (20 hubs)": 20}


@pytest.mark.slow
@pytest.mark.parametrize("groups", [3, 1000])
def test_a_thousand_hubs_give_a_small_page(groups):
    page = render_report(simulate(hubs=street(1000, groups)))
    assert len(page) - len(get_plotlyjs()) < 250_000
    assert page.count('<td class="name">') == 100 + min(groups, 100)


def test_a_page_holds_its_times_once():
    page = render_report(simulate(hubs=street(2, 1)))
    assert page.count('"2026-01-12 13:00"') == 1


def test_groups_stay_text_and_warnings_read_as_sentences(tmp_path, browser):
    tariff = {"method": "spot", "peak_limit_kw": 500, "peak_surcharge": 1}
    hubs = street(40, 20)
    hubs["home 0"]["responds"] = True
    hubtariff.save(simulate(hubs=hubs, tariff=tariff), tmp_path)
    with browser() as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto((tmp_path / "report.html").as_uri())
        section = page.locator("section", has_text="Bills by group")
        section.locator(".ytick").first.wait_for(state="attached")
        labels = section.locator(".ytick").all_text_contents()
        assert (len(labels), all(x.startswith(NAME) for x in labels)) == (16, True)
        assert (faults, page.locator("img").count()) == ([], 0)
        assert page.inner_text(".warnings").startswith("The peak rests on one controller")
        assert page.inner_text(".warnings code") == "control.coordination: separate"
        assert page.inner_text("body").count("rests on one controller") == 1
