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
    fallback_price: Number | None = None
    program_id: Annotated[Text, AfterValidator(_object_id)] | None = None
