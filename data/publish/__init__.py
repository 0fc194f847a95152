"""One day's tariff for energy managers: what is read for it, and the formats that it takes."""

from typing import Literal, get_args

Format = Literal["csv", "vse1", "vse2", "openadr", "evcc", "emhass"]
FORMATS: tuple[Format, ...] = get_args(Format)
