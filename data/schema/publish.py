"""The keys under `publish`. They change no study."""

import re
from typing import Annotated

from pydantic import AfterValidator

from hubtariff.data.schema.clock import ClockTime
from hubtariff.data.schema.fields import Number, Text
from hubtariff.data.schema.section import Section


def _object_id(text: str) -> str:
    if not re.fullmatch(r"[a-zA-Z0-9_-]{1,128}", text):
        raise ValueError(f"'{text}' is no OpenADR id, which has up to 128 letters, digits, _ and -")
    return text


class PublishSpec(Section):
    place = "under publish"
    deadline: ClockTime = "21:00"
    """The clock time on the day before until which the daily run waits for its data."""
    fallback_price: Number | None = None
    """The flat price per kWh that is then published. Without one, the last published day is
    repeated."""
    program_id: Annotated[Text, AfterValidator(_object_id)] | None = None
    """The id that your OpenADR server has assigned to the program. Default: the scenario's `name`,
    with a note."""
