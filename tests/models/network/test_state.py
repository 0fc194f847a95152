from datetime import timedelta

import pytest

from hubtariff import InputError
from hubtariff.models.network.state import State

from support import block, simulate

HOUR, HALF = timedelta(hours=1), timedelta(minutes=30)


def left_by(step):
    washer = block(["23:00", "02:00"], [1, 2, 3])
    return simulate({"washer": washer}, step=step).state


def test_a_state_file_says_its_step_and_converts_to_another():
    hourly, finer = left_by("1h"), left_by("30min")
    assert (hourly["step"], finer["step"]) == ("1h", "30min")
    converted = State(**hourly["state"]).at_step(HOUR, HALF)
    assert converted.devices["home/washer"]["coming_kw"] == (2, 2, 3, 3)
    assert State(**finer["state"]).at_step(HALF, HOUR) == State(**hourly["state"])


def test_a_state_that_a_longer_step_cannot_hold_is_refused():
    state = State(devices={"home/washer": {"coming_kw": (2, 3, 3)}})
    with pytest.raises(InputError, match=r"steps of 30min.*home/washer.*steps of 1h"):
        state.at_step(HALF, HOUR)
