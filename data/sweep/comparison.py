"""What a sweep found."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from hubtariff.data.common.errors import HubtariffError, InputError
from hubtariff.data.results.convergence import NotConvergedError
from hubtariff.data.results.result import SUMMARY_FIELDS, Result
from hubtariff.data.sweep.plan import Plan, Variant

_UNITS = {"kw": "kW", "kwh": "kWh"}


@dataclass(frozen=True, eq=False)
class Row:
    """One variant, with what it is compared with. `result` is None if it failed."""

    variant: Variant
    result: Result | None
    error: BaseException | None
    flat: Result | None
    figures: Mapping[str, Any]
    """The varied keys are not among them."""
    broken_limits: list[str]
    less_service: str = ""
    """In words: the load that it sheds, the cars that it leaves short, the discomfort it adds."""
    serves_less: bool = False
    """Whether another variant of its period, or its flat reference, serves more."""

    @property
    def label(self) -> str:
        return label_of(self.variant.values, list(self.variant.values)) or "the scenario as written"

    @property
    def reference(self) -> Result | None:
        """Flat's result, if there is another to set against it."""
        return self.flat if self.result and self.result is not self.flat else None

    @property
    def kept(self) -> Result | None:
        """What goes into the variant's folder: its result, or the history of its rounds."""
        return self.error.result if isinstance(self.error, NotConvergedError) else self.result

    def record(self) -> dict[str, Any]:
        summary = self.result.summary if self.result else {}
        failure = None if self.result else explain(self.error)
        return {
            "variant": self.variant.number,
            **{key: _cell(value) for key, value in self.variant.values.items()},
            "status": "done" if self.result else "failed",
            **{field: summary.get(field) for field in SUMMARY_FIELDS if field != "grid"},
            **self.figures,
            "meets_limits": bool(self.result) and not self.broken_limits,
            "broken_limits": ", ".join(self.broken_limits),
            "less_service": self.less_service,
            "error": failure,
        }


@dataclass(frozen=True, eq=False)
class Comparison:
    plan: Plan
    rows: list[Row]
    hubs: Mapping[int, pd.DataFrame]
    """By the number of each variant that ran: its hubs, set against the references."""
    recommended: Row | None
    shown: Row | None
    """The variant that the plain result files describe: the recommended one if there is one."""
    answer: str
    notes: list[str]
    warnings: list[str]

    def records(self) -> list[dict[str, Any]]:
        """Each row with the columns of all, though a failed one lacks its study's own."""
        records = [row.record() for row in self.rows]
        widest = sorted(records, key=len, reverse=True)
        columns = dict.fromkeys(key for record in widest for key in record)
        return [columns | record for record in records]

    def overview(self) -> dict[str, Any]:
        """What summary.json holds under `sweep`."""
        return {
            "study": self.plan.study,
            "answer": self.answer,
            "recommended": self.recommended.variant.number if self.recommended else None,
            "shown": self.shown.variant.number if self.shown else None,
            "keys": self.plan.keys,
            "limits": asdict(self.plan.limits),
            "variants": [
                {**record, "label": row.label}
                for row, record in zip(self.rows, self.records(), strict=True)
            ],
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def raise_failures(self) -> None:
        if failed := [row for row in self.rows if row.result is None]:
            lines = [f"{len(failed)} of {len(self.rows)} variants failed"]
            lines += [f"{row.label}: {explain(row.error).splitlines()[0]}" for row in failed[:8]]
            bad_input = any(isinstance(row.error, InputError) for row in failed)
            raise IncompleteSweepError("\n".join(lines), self.overview(), bad_input)


class IncompleteSweepError(HubtariffError):
    """Some variants failed. The results of the others are written."""

    def __init__(self, text: str, overview: Any = None, bad_input: bool = False) -> None:
        super().__init__(text)
        self.overview, self.bad_input = overview, bad_input


def explain(error: BaseException | None) -> str:
    return str(error) if isinstance(error, HubtariffError) else f"{type(error).__name__}: {error}"


def label_of(values: Mapping[str, Any], keys: list[str]) -> str:
    """In words, as in "planned, no trading, battery capacity 40 kWh"."""
    return ", ".join(_phrase(key, value, keys) for key, value in values.items())


def _phrase(key: str, value: Any, keys: list[str]) -> str:
    name, unit = key_in_words(key, keys)
    if value is None or isinstance(value, bool):
        return f"{'with' if value else 'no'} {name}"
    if key in ("tariff.method", "tariff.structure", "method", "structure"):
        return str(value)
    if key == "balance_by":
        return "balanced"
    if key == "tariff" and isinstance(value, dict) and value:
        return label_of(value, list(value))
    return f"{name} {as_typed(value)} {unit if isinstance(value, int | float) else ''}".rstrip()


def key_in_words(key: str, keys: list[str]) -> tuple[str, str]:
    """As little of a key's end as tells it from the others, and the unit that it ends in."""
    parts = key.split(".")
    shortest = 2 if "devices" in parts[:-2] else 1
    endings = (".".join(parts[-length:]) for length in range(shortest, len(parts)))
    unique = (x for x in endings if sum(f".{other}".endswith(f".{x}") for other in keys) == 1)
    *names, field = next(unique, key).split(".")
    stem, _, suffix = field.rpartition("_")
    unit = _UNITS.get(suffix, "") if stem and "_per" not in stem else ""
    words = [name for name in names if name != "devices"]
    return " ".join([*words, (stem if unit else field).replace("_", " ")]), unit


def as_typed(value: Any) -> str:
    """Close to how it was written in YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_typed(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_typed, value)) + "]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return f"{value:.12g}".replace("inf", ".inf") if isinstance(value, float) else str(value)


def _cell(value: Any) -> Any:
    is_plain = isinstance(value, int) or (isinstance(value, float) and abs(value) < float("inf"))
    return value if is_plain else as_typed(value)
