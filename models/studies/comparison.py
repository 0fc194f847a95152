"""Comparing a sweep's variants with their references, and recommending one."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from hubtariff.data.results.convergence import not_converged
from hubtariff.data.results.result import Result
from hubtariff.data.sweep.columns import own_columns
from hubtariff.data.sweep.comparison import Comparison, Row, explain
from hubtariff.data.sweep.plan import Job, Limits, Plan, Variant

Outcomes = Mapping[Job, Result | BaseException]

# A peak that is held at its limit meets it, whatever the solver's last digits.
_ROUNDING = 1e-6
_MAIN_FIGURE = {
    "elastic": ("payment", "The customers' payment"),
    "game": ("generation_cost", "The generation cost"),
}


def compare(plan: Plan, outcomes: Outcomes) -> Comparison:
    outcomes = {job: _unless_unsettled(outcome) for job, outcome in outcomes.items()}
    rows = [_row(variant, outcomes, plan.limits) for variant in plan.variants]
    done = [row for row in rows if row.result]
    # Emissions of different weeks cannot be compared, but their changes against flat can.
    relative = len({_period(row) for row in done}) > 1 and plan.study == "run"
    ranked = sorted(done, key=lambda row: _rank(row, relative))
    recommended = next((row for row in ranked if not row.broken_limits), None)
    shown = recommended or min(ranked, key=lambda row: len(row.broken_limits), default=None)
    notes = list(_reference_notes(rows, outcomes))
    if relative:
        notes.append("the periods differ, so variants are ranked by their change against flat")
    hubs = [_hub_gains(row, outcomes) for row in done]
    return Comparison(
        plan=plan,
        rows=rows,
        hubs=pd.concat(hubs) if hubs else pd.DataFrame(),
        recommended=recommended,
        shown=shown,
        answer=_span(done, plan.study) + _answer(shown, plan.limits, len(done)),
        notes=notes,
    )


def _unless_unsettled(outcome: Result | BaseException) -> Result | BaseException:
    error = not_converged(outcome.summary, outcome) if isinstance(outcome, Result) else None
    return error or outcome


def _finished(job: Job | None, outcomes: Outcomes) -> Result | None:
    outcome = outcomes[job] if job else None
    return outcome if isinstance(outcome, Result) else None


def _row(variant: Variant, outcomes: Outcomes, limits: Limits) -> Row:
    outcome = outcomes[variant.job] if variant.job else variant.fault
    result, flat = _finished(variant.job, outcomes), _finished(variant.flat, outcomes)
    own, base = (x.summary if x else {} for x in (result, flat))

    def against_flat(field: str) -> float | None:
        if own.get(field) is None or base.get(field) is None:
            return None
        return _percent(own[field] - base[field], base[field])

    figures = {
        "cost_vs_flat_percent": against_flat("cost_adjusted"),
        "emissions_vs_flat_percent": against_flat("emissions_adjusted_kg"),
        "balance_percent": _percent(own["dso_balance"], own["bill"]) if own else None,
        "flat_cost_adjusted": base.get("cost_adjusted"),
        "flat_emissions_adjusted_kg": base.get("emissions_adjusted_kg"),
        "flat_peak_kw": base.get("peak_kw"),
        **(own_columns(own) if own else {}),
    }
    broken = list(_broken_limits({**own, **figures}, limits)) if own else []
    error = outcome if isinstance(outcome, BaseException) else None
    return Row(variant, result, error, flat, figures, broken)


def _percent(part: float, whole: float) -> float | None:
    """Of the whole's magnitude, so that a rise is positive even if the hubs earn on balance."""
    if abs(whole) < _ROUNDING:
        return 0.0 if abs(part) < _ROUNDING else None
    return 100 * part / abs(whole)


def _broken_limits(figures: Mapping[str, Any], limits: Limits) -> Iterator[str]:
    """A figure that is unknown meets no limit."""
    balance = figures["balance_percent"]
    checks = {
        "cost": (figures["cost_vs_flat_percent"], limits.cost_rise_percent),
        "peak": (figures["peak_kw"], limits.peak_kw),
        "balance": (None if balance is None else abs(balance), limits.balance_percent),
    }
    for name, (value, limit) in checks.items():
        if limit is not None and (value is None or value > limit + _ROUNDING):
            yield name


def _period(row: Row) -> tuple[Any, ...]:
    assert row.result
    return tuple(row.result.dataset["boundary"].values[[0, -1]])


def _rank(row: Row, relative: bool) -> tuple[float, float]:
    """Least emissions first and, of equals, the cheapest."""
    assert row.result
    summary = row.result.summary
    if relative:
        pair = row.figures["emissions_vs_flat_percent"], row.figures["cost_vs_flat_percent"]
    elif summary["cost_adjusted"] is None:
        pair = summary["emissions_kg"], summary["cost"]
    else:
        pair = summary["emissions_adjusted_kg"], summary["cost_adjusted"]
    emissions, cost = (float("inf") if x is None else round(x, 4) for x in pair)
    return emissions, cost


def _hub_gains(row: Row, outcomes: Outcomes) -> pd.DataFrame:
    """A gain is how much lower the hub's adjusted bill is than under the reference."""
    assert row.result
    hubs = row.result.hubs

    def adjusted(table: pd.DataFrame) -> "pd.Series[float]":
        return table["bill_adjusted"].fillna(table["bill"])

    gains = {
        name: adjusted(reference.hubs) - adjusted(hubs) if reference else float("nan")
        for name, reference in (
            ("gain_vs_flat", row.flat),
            ("gain_vs_no_trading", _finished(row.variant.alone, outcomes)),
        )
    }
    table = hubs.assign(**gains).reset_index()
    table.insert(0, "variant", row.variant.number)
    return table


def _reference_notes(rows: list[Row], outcomes: Outcomes) -> Iterator[str]:
    for row in rows:
        references = {"the flat tariff": row.variant.flat, "no trading": row.variant.alone}
        for name, job in references.items():
            if row.result and job and isinstance(error := outcomes[job], BaseException):
                yield f"{row.label}: no comparison with {name}: {explain(error).splitlines()[0]}"


def _span(done: list[Row], study: str) -> str:
    """For a study of sensitivity, the range of its main figure comes first."""
    if study not in _MAIN_FIGURE or len(done) < 2:
        return ""
    key, name = _MAIN_FIGURE[study]
    low, *_, high = sorted(done, key=lambda row: row.figures[key])
    assert high.result
    return (
        f"{name} runs from {low.figures[key]:,.2f} ({low.label}) to {high.figures[key]:,.2f} "
        f"{high.result.summary['currency']} ({high.label}). "
    )


def _answer(shown: Row | None, limits: Limits, count: int) -> str:
    if shown is None:
        return "No variant could be simulated."
    if shown.broken_limits:
        opening = (
            f"No variant meets the limits. Shown instead: {shown.label}, "
            f"which breaks the limit on {' and '.join(shown.broken_limits)}."
        )
    elif limits == Limits() and count == 1:
        opening = f"One variant ran: {shown.label}."
    elif limits == Limits():
        opening = f"Least emissions of {count}, with no limits set: {shown.label}."
    else:
        opening = f"Recommended, with the least emissions within the limits: {shown.label}."
    return f"{opening} {_effect(shown)}"


def _effect(row: Row) -> str:
    assert row.result
    summary, figures = row.result.summary, row.figures
    emissions, cost = figures["emissions_vs_flat_percent"], figures["cost_vs_flat_percent"]
    if row.flat is None or emissions is None or cost is None:
        return (
            f"It emits {summary['emissions_kg']:,.1f} kg, costs {summary['cost']:,.2f} "
            f"{summary['currency']} and has a peak of {summary['peak_kw']:,.1f} kW."
        )
    text = (
        f"Against the flat tariff it emits {_more_or_less(emissions)} and costs "
        f"{_more_or_less(cost)}, with a peak of {summary['peak_kw']:,.1f} kW "
        f"(flat: {figures['flat_peak_kw']:,.1f} kW)."
    )
    colder = summary["discomfort_kelvin_hours"] - row.flat.summary["discomfort_kelvin_hours"]
    return text + (f" It adds {colder:,.0f} kelvin-hours of discomfort." if colder >= 1 else "")


def _more_or_less(percent: float) -> str:
    if abs(percent) < 0.05:
        return "the same"
    return f"{abs(percent):.1f} % {'more' if percent > 0 else 'less'}"
