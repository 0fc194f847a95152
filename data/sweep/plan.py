"""From what a user wants varied to the runs that are needed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, Literal

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.inputs.inputs import Inputs, read_inputs
from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
from hubtariff.data.inputs.yaml_text import parse_yaml
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.tariff import TariffSpec
from hubtariff.data.series.web.download_memory import downloading_once

StudyName = Literal["run", "dispatch", "elastic", "game"]

MOST_VARIANTS = 2000


@dataclass(frozen=True)
class Limits:
    """What a variant must meet to be recommended. None sets no limit."""

    cost_rise_percent: float | None = None
    peak_kw: float | None = None
    balance_percent: float | None = None


class Job:
    """One study to run: a variant, or a reference that it is compared with.

    It is no dataclass because Prefect takes those apart on the way into a task.
    """

    def __init__(self, name: str, study: StudyName, inputs: Inputs, with_yardstick: bool) -> None:
        self.name, self.study, self.inputs = name, study, inputs
        self.with_yardstick = with_yardstick


@dataclass(eq=False)
class Variant:
    number: int
    values: dict[str, Any]
    fault: InputError | None = None
    job: Job | None = None
    flat: Job | None = None
    """The same network and period under the flat tariff, with no peak limit."""
    alone: Job | None = None
    """The same variant with no trading."""


@dataclass(frozen=True, eq=False)
class Plan:
    study: StudyName
    keys: list[str]
    limits: Limits
    variants: list[Variant]
    jobs: list[Job] = field(default_factory=list)


def plan_sweep(
    path: Path, vary: Sequence[str], settings: Iterable[str], study: StudyName, limits: Limits
) -> Plan:
    return plan_variants(path, parse_axes(vary), parse_overrides(settings), study, limits)


@downloading_once()
def plan_variants(
    path: Path,
    axes: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any],
    study: StudyName,
    limits: Limits,
) -> Plan:
    """Every combination of the values. A variant with bad input fails alone, unless all do."""
    refuse(_limit_faults(study, limits))
    common = {key: value for key, value in overrides.items() if key not in axes}
    plan = Plan(study, list(axes), limits, [])
    for number, values in enumerate(product(*axes.values()), start=1):
        variant = Variant(number, dict(zip(axes, values, strict=True)))
        plan.variants.append(variant)
        try:
            scenario = load_scenario(path, _in_order({**common, **variant.values}))
            inputs = read_inputs(scenario, closed_loop=study == "run")
        except InputError as fault:
            variant.fault = fault
            continue
        variant.job = Job(f"variant-{number}", study, inputs, with_yardstick=study == "run")
        plan.jobs.append(variant.job)
    if not plan.jobs:
        refuse(line for variant in plan.variants for line in str(variant.fault).splitlines())
    _add_references(plan)
    return plan


def parse_axes(vary: Iterable[str]) -> dict[str, list[Any]]:
    """Read `KEY=a,b,c` settings, whose values are one YAML list without its brackets."""
    axes: dict[str, list[Any]] = {}
    for setting in vary:
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise InputError(f"--vary {setting}: write it as KEY=a,b,c, as in tariff.alpha=0,0.5,1")
        if key in axes:
            raise InputError(f"--vary {key}: is given twice; list all its values at once")
        axes[key] = parse_yaml(f"[{text}]", f"--vary {key}").value
        if not isinstance(axes[key], list) or not axes[key]:
            raise InputError(f"--vary {key}: '{text}' is not a list of values")
    return limited(axes)


def limited(axes: dict[str, list[Any]]) -> dict[str, list[Any]]:
    if (count := prod(map(len, axes.values()))) > MOST_VARIANTS:
        raise InputError(f"--vary: that makes {count} variants; the most is {MOST_VARIANTS}")
    return axes


def _in_order(overrides: dict[str, Any]) -> dict[str, Any]:
    """Sections before the keys below them, or `tariff` would wipe out `tariff.alpha`."""
    return dict(sorted(overrides.items(), key=lambda item: item[0].count(".")))


def _limit_faults(study: StudyName, limits: Limits) -> Iterable[str]:
    options = {
        "--max-cost-rise": limits.cost_rise_percent,
        "--max-peak-kw": limits.peak_kw,
        "--max-balance": limits.balance_percent,
    }
    for option, value in options.items():
        if value is None:
            continue
        if not abs(value) < float("inf") or (value < 0 and option != "--max-cost-rise"):
            yield f"{option}: cannot be {value:g}"
        if study != "run" and option != "--max-peak-kw":
            yield f"{option}: needs a tariff, so it applies to --study run only"


def _add_references(plan: Plan) -> None:
    """Give each variant its references. One that equals a variant or another is not run again."""
    known = {_identity(job.inputs): job for job in reversed(plan.jobs)}

    def reference(name: str, job: Job, **changes: Any) -> Job:
        inputs = replace(job.inputs, scenario=job.inputs.scenario.model_copy(update=changes))
        identity = _identity(inputs)
        if identity not in known:
            is_flat = inputs.scenario.tariff.method == "flat" and job.with_yardstick
            known[identity] = Job(f"{name}-for-{job.name}", job.study, inputs, is_flat)
            plan.jobs.append(known[identity])
        return known[identity]

    for variant in plan.variants:
        if job := variant.job:
            if plan.study == "run":
                variant.flat = reference("flat", job, tariff=_flat(job.inputs.scenario))
            if job.inputs.scenario.links:
                variant.alone = reference("no-trading", job, trading=False)


def _flat(scenario: Scenario) -> TariffSpec:
    """A tax is the state's and no part of the design, so the reference pays it too."""
    taxes = tuple(charge for charge in scenario.tariff.charges if charge.type == "tax")
    return TariffSpec(method="flat", published=scenario.tariff.published, charges=taxes)


def _identity(inputs: Inputs) -> str:
    """Equal for runs that differ only in settings that have no effect on them."""
    scenario, same = inputs.scenario, dict[str, Any]()
    if scenario.tariff.is_plainly_flat:
        same["tariff"] = _flat(scenario)
    # With the links closed an order changes nothing, unless a cap ties the hubs together.
    if not scenario.trading and not scenario.emission_caps:
        same["dispatch"] = scenario.dispatch.model_copy(update={"coordination": "central"})
    inputs = replace(inputs, scenario=scenario.model_copy(update=same))
    # Only the days of a closed loop hold the forecasts and what the last look-ahead sees.
    days = inputs.days() if len(inputs.edges) > inputs.period().length + 1 else []
    days += [x for day in days if day.publication for x in day.publication[1:]]
    hubs = "".join(window.fingerprint for window in (inputs.period(), *days))
    return hubs + (inputs.feeder.fingerprint if inputs.feeder else "")
