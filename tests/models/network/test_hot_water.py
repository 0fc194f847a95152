"""The recipe in docs/guides/customers.md, as it is printed there."""

import re
from pathlib import Path

import pytest

from hubtariff.data.inputs.yaml_text import parse_yaml

from support import bought, level, simulate

PAGE = Path(__file__).parents[3] / "docs" / "guides" / "customers.md"
NIGHT_RATE = {"price": {"default": 0.3, "rules": [{"hours": ["00:00", "06:00"], "value": 0.1}]}}


def day(*, responds, step="1h", cop=1):
    recipe = re.search(r"## Hot water.*?```yaml\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]
    hub = parse_yaml(recipe.replace("hot_water: 1", f"hot_water: {cop}"), "recipe").value
    return simulate(None, NIGHT_RATE, hubs={"home": {**hub, "responds": responds}}, step=step)


@pytest.mark.parametrize("step", ["1h", "15min"])
def test_a_responding_hub_heats_the_days_water_at_night(step):
    # At 06:00 it needs the taps' 7 kWh, 0.9 of losses and the minimum of 3. It began with 6.
    result = day(responds=True, step=step)
    assert result.summary["bill"] == pytest.approx((10.9 - 6 + 0.3) * 0.1)
    assert level(result)[[len(bought(result)) // 4, -1]] == pytest.approx([10.9, 3])


def test_a_hub_that_does_not_respond_reheats_at_once():
    result = day(responds=False)
    idle = [0.05]
    expected = [3, 0.1, *idle * 5, 3, 1.1, *idle * 10, 3, 0.1, *idle * 3]
    assert bought(result) == pytest.approx(expected)
    assert result.summary["bill"] == pytest.approx(3.3 * 0.1 + 7.9 * 0.3)
    assert level(result)[-1] == pytest.approx(9)


def test_the_heat_left_in_the_tank_is_worth_the_power_that_it_took():
    # A COP of 3, at the day's mean price of 0.25.
    summary = day(responds=True, cop=3).summary
    assert summary["cost_adjusted"] == pytest.approx(5.2 / 3 * 0.1 + (6 - 3) / 3 * 0.25)
