"""The result of a study, with the record of what made it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from typing import Any

import pandas as pd
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.warnings import warnings_of

RESULT_FORMAT = 1

SUMMARY_FIELDS = (
    "bill",
    "dso_balance",
    "surcharge",
    "taxes",
    "cost",
    "emissions_kg",
    "import_kwh",
    "export_kwh",
    "traded_kwh",
    "shed_kwh",
    "uncharged_kwh",
    "still_due_kwh",
    "peak_kw",
    "net_peak_kw",
    "net_export_peak_kw",
    "discomfort_kelvin_hours",
    "stored_change_kwh",
    "end_state_value",
    "end_state_kg",
    "cost_adjusted",
    "emissions_adjusted_kg",
    "yardstick_gap_kg",
    "forecast_error",
    "gross_bill",
    "gross_cost",
    "cap_excess_kg",
    "feed_in_withheld",
    "feed_in_capped_steps",
    "days_computed",
    "days_cached",
    "objective",
    "gap",
    "cap_prices",
    "cap_prices_local",
    "bill_without_response",
    "load_bill",
    "load_bill_without_response",
    "grid",
)
_PACKAGES = (
    "hubtariff",
    "clarabel",
    "highspy",
    "linopy",
    "numpy",
    "pandas",
    "power-grid-model",
    "scipy",
    "xarray",
)


@dataclass(frozen=True, eq=False)
class Result:
    """What a study found. It has passed the audit."""

    summary: dict[str, Any]
    """The content of summary.json."""
    dataset: xr.Dataset
    """The content of results.nc."""
    hubs: pd.DataFrame
    """The content of hubs.csv."""
    state: dict[str, Any] | None = None
    """The content of state.json, which only a closed loop has."""

    def __repr__(self) -> str:
        summary = self.summary
        if summary.get("not_converged"):
            return f"<Result of {summary['study']} {summary['name']!r}: not converged>"
        return (
            f"<Result of {summary['study']} {summary['name']!r}: "
            f"bill {summary['bill']:.2f} {summary['currency']}, {summary['emissions_kg']:.1f} kg>"
        )

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        from hubtariff.data.report.page import framed, render_report

        return framed(render_report(self))


_version = cache(version)  # each look-up searches all installed packages


def package_versions() -> dict[str, str]:
    return {package: _version(package) for package in _PACKAGES}


def new_result(
    study: str,
    inputs: Inputs,
    figures: Mapping[str, Any],
    dataset: xr.Dataset,
    hubs: pd.DataFrame,
    notes: Iterable[str],
) -> Result:
    scenario = inputs.scenario
    about = {
        "format": RESULT_FORMAT,
        "study": study,
        "name": scenario.name,
        "currency": scenario.currency,
    }
    origin = {
        "notes": list(notes),
        "scenario": scenario.model_dump(mode="json"),
        "input_hashes": dict(inputs.hashes),
        "versions": package_versions(),
    }
    summary = {**about, **dict.fromkeys(SUMMARY_FIELDS), **figures, **origin}
    summary["warnings"] = warnings_of(summary)
    attributes = {key: json.dumps(value) for key, value in origin.items()}
    return Result(
        summary, dataset.assign_attrs(about, timezone=scenario.timezone, **attributes), hubs
    )


def amended(result: Result, **fields: Any) -> Result:
    summary = {**result.summary, **fields}
    summary["warnings"] = warnings_of(summary)
    dataset = result.dataset.assign_attrs(notes=json.dumps(summary["notes"]))
    return replace(result, summary=summary, dataset=dataset)


def summed_import(result: Result) -> Array:
    bought = result.dataset["import_kw"].sel(carrier=result.summary["scenario"]["grid_carrier"])
    return bought.sum("hub").values


def local_times(dataset: xr.Dataset, axis: str) -> pd.DatetimeIndex:
    """The `time` or `boundary` axis in the scenario's zone."""
    return pd.DatetimeIndex(dataset[axis].values, tz="UTC").tz_convert(dataset.attrs["timezone"])
