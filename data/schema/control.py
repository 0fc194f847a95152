"""The keys under `control`: how the hubs' controllers work in the closed loop."""

from datetime import timedelta
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter, ValidationError, WrapValidator

from hubtariff.data.schema.fields import Duration, Fraction, NonNegative, whole_number
from hubtariff.data.schema.section import Section

_DURATION: TypeAdapter[timedelta] = TypeAdapter(Duration)


def _replan(value: Any, _: Any) -> Any:
    try:
        return value if value in ("step", "news") else _DURATION.validate_python(value)
    except ValidationError:
        raise ValueError(f"needs step, news or a duration such as 1h, not {value}") from None


class Control(Section):
    place = "under control"
    horizon: Duration = timedelta(hours=24)
    """How far a controller looks: a whole number of steps, up to `14d`."""
    comfort_penalty: NonNegative = 1000.0
    """Per kelvin-hour outside the comfort band. Nobody pays it."""
    coordination: Literal["central", "separate"] = "central"
    """`central` is one controller for all hubs. `separate` is one for each hub or community of
    linked hubs."""
    responding_share: Fraction = 1.0
    """That share responds, of the hubs that may and have more than a fixed load. A larger share
    keeps the hubs of a smaller one."""
    seed: Annotated[int, whole_number(0, 2**32)] = 0
    """Draws which hubs respond."""
    replan: Annotated[Literal["step", "news"] | Duration, WrapValidator(_replan)] = "step"
    """When a controller solves again: at each `step`, after a duration, or on `news`."""
