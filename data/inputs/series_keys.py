"""The keys of one series, given outside a scenario. Reading them loads no scenario's schema."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.series import SeriesSpec


def series_from_options(keys: Mapping[str, Any]) -> SeriesSpec:
    try:
        return SeriesSpec.model_validate(keys)
    except ValidationError as invalid:
        from hubtariff.data.inputs.scenario_faults import faults_of

        lines = (f"`{path[0]}`: {cause}" for path, cause in faults_of(invalid))
        raise InputError("\n".join(lines)) from None
