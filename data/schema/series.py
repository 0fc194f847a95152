"""The keys of an entry under `series`."""

from datetime import timedelta
from pathlib import Path

from pydantic import ValidationInfo, field_validator

from hubtariff.data.schema.fields import Duration, Number, Text, TimeZone
from hubtariff.data.schema.section import Section


class SeriesSpec(Section):
    place = "under series.NAME"
    file: Path
    column: Text | None = None
    unit: Text | None = None
    scale: Number = 1.0
    timezone: TimeZone | None = None
    max_gap: Duration = timedelta(hours=2)

    @field_validator("file")
    @classmethod
    def _beside_the_scenario(cls, file: Path, info: ValidationInfo) -> Path:
        folder: Path = (info.context or {}).get("folder", Path.cwd())
        return (folder / file.expanduser()).resolve()
