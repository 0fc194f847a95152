"""Comparing a sweep's variants with their references, and recommending one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from hubtariff.data.results.convergence import not_converged
from hubtariff.data.results.grid_limits import steps_out_of_limits
from hubtariff.data.results.groups import against_flat
from hubtariff.data.results.result import Result
from hubtariff.data.sweep.columns import nested, own_columns
from hubtariff.data.sweep.comparison import Comparison, Row, explain
from hubtariff.data.sweep.plan import Job, Limits, Plan, Variant
from hubtariff.models.studies.caveats import against_flat_caveats
from hubtariff.models.studies.constant_price import CLEARLY_HIGHER, mean_price
from hubtariff.models.studies.hosting_capacity import hosting_capacity
from hubtariff.models.studies.incidence import who_pays_more
from hubtariff.models.studies.service import period_of, with_service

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
    rows = with_service(rows)
    done = [row for row in rows if row.result]
    # Emissions of different weeks cannot be compared, but their changes against flat can.
    relative = len({period_of(row) for row in done}) > 1 and plan.study == "run"
    ranked = sorted(done, key=lambda row: _rank(row, relative))
    recommended = next((row for row in ranked if not row.broken_limits), None)
    shown = recommended or min(ranked, key=_harm, default=None)
    notes = list(_reference_notes(rows, outcomes))
    if relative:
        notes.append("the periods differ, so variants are ranked by their change against flat")
    hubs = {row.variant.number: _hub_gains(row, outcomes) for row in done}
    opening = hosting_capacity(done, plan.keys) + _span(done, plan.study)
    answer = opening + _answer(shown, plan.limits, len(done))
    if shown:
        answer += " " + who_pays_more(shown, hubs[shown.variant.number])
    return Comparison(
        plan=plan,
        rows=rows,
        hubs=hubs,
        recommended=recommended,
        shown=shown,
        answer=answer.rstrip(),
        notes=notes,
        warnings=list(_warnings(shown, ranked)),
    )


def with_constant_price(found: Comparison, constant: Result | BaseException) -> Comparison:
    """The answer also sets the variant that it shows against this outcome of one price."""
    if isinstance(constant, BaseException):
        note = f"no comparison with a constant price: {explain(constant).splitlines()[0]}"
        return replace(found, notes=[*found.notes, note])
    assert found.shown
    assert found.shown.result
    own, base = found.shown.result.summary, constant.summary
    loading = nested(base, "grid", "max_transformer_percent")
    herds = found.shown.figures["flat_peak_kw"] > CLEARLY_HIGHER * base["peak_kw"]
    text = " Flat's peak comes from hubs that wait for a cheaper day." if herds else ""
    text += (
        f" With one constant price, of {mean_price(constant):.3f} {base['currency']}/kWh, "
        f"the peak is {base['peak_kw']:,.1f} kW"
        + (f" and transformer loading {loading:.0f} %." if loading else ".")
    )
    emissions, cost = _changes(own, base)
    if emissions is not None and cost is not None:
        text += f" Against that, the variant {_emits_and_costs(emissions, cost)}."
    notes = [f"with the constant price, {x}" for x in base["warnings"] if x not in own["warnings"]]
    return replace(found, answer=found.answer + text, notes=[*found.notes, *notes])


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
    emissions, cost = _changes(own, base)
    figures = {
        "cost_vs_flat_percent": cost,
        "emissions_vs_flat_percent": emissions,
        "balance_percent": _percent(own["dso_balance"], own["gross_bill"]) if own else None,
        "flat_cost_adjusted": base.get("cost_adjusted"),
        "flat_emissions_adjusted_kg": base.get("emissions_adjusted_kg"),
        "flat_peak_kw": base.get("peak_kw"),
        "hubs_paying_more": _paying_more(result, flat),
        **(own_columns(own) if own else {}),
    }
    broken = list(_broken_limits({**own, **figures}, limits)) if own else []
    error = outcome if isinstance(outcome, BaseException) else None
    return Row(variant, result, error, flat, figures, broken)


def _paying_more(result: Result | None, flat: Result | None) -> int | None:
    if not result or not flat or len(result.hubs) < 2:
        return None
    return int(against_flat(result.hubs, flat.hubs)["pay_more"].sum())


def _changes(own: Mapping[str, Any], base: Mapping[str, Any]) -> tuple[float | None, float | None]:
    return (
        _change(own, base, "emissions_adjusted_kg", "emissions_kg"),
        _change(own, base, "cost_adjusted", "gross_cost"),
    )


def _change(
    own: Mapping[str, Any], flat: Mapping[str, Any], field: str, gross: str
) -> float | None:
    """The change in an adjusted figure, in per cent of the reference's gross one.

    Exports and the end state can save more than all that was bought. Then the base is what the
    variant buys and saves together, so that no saving is above 100 %.
    """
    if not own or not flat:
        return None
    change, base = own[field] - flat[field], abs(flat[gross])
    return _percent(change, base if -change <= base else abs(own[gross]) - change)


def _percent(part: float, whole: float) -> float | None:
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
    if steps_out_of_limits(figures):
        yield "grid"


def _harm(row: Row) -> tuple[int, int]:
    """Of variants that all break some limit, that which is easiest on the grid is shown."""
    assert row.result
    return steps_out_of_limits(row.result.summary), len(row.broken_limits)


def _rank(row: Row, relative: bool) -> tuple[bool, float, float]:
    """Those that serve all come first, then the least emissions and, of equals, the cheapest."""
    assert row.result
    summary = row.result.summary
    if relative:
        pair = row.figures["emissions_vs_flat_percent"], row.figures["cost_vs_flat_percent"]
    else:
        pair = summary["emissions_adjusted_kg"], summary["cost_adjusted"]
    emissions, cost = (float("inf") if x is None else round(x, 4) for x in pair)
    return row.serves_less, emissions, cost


def _warnings(shown: Row | None, ranked: list[Row]) -> Iterator[str]:
    if shown is None or shown.result is None:
        return
    yield from shown.result.summary["warnings"]
    yield from against_flat_caveats(shown)
    passed_over = [row for row in ranked if row.serves_less and not shown.serves_less]
    for row in passed_over[:3]:
        yield f"{row.label} is ranked behind those that serve all: it {row.less_service}"
    if passed_over[3:]:
        yield f"{len(passed_over) - 3} more variants serve less; the table names them"


def _hub_gains(row: Row, outcomes: Outcomes) -> pd.DataFrame:
    """A gain is how much lower the hub's adjusted bill is than under the reference."""
    assert row.result
    hubs = row.result.hubs

    gains = {
        name: reference.hubs["bill_adjusted"] - hubs["bill_adjusted"] if reference else float("nan")
        for name, reference in (
            ("gain_vs_flat", row.flat),
            ("gain_vs_no_trading", _finished(row.variant.alone, outcomes)),
        )
    }
    hubs = hubs.assign(**gains)
    return against_flat(hubs, row.flat.hubs) if row.flat else hubs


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
    has_limits = limits != Limits() or bool(shown.result and shown.result.summary["grid"])
    if shown.broken_limits:
        broken = " and ".join(shown.broken_limits).replace("grid", "the grid")
        opening = (
            f"No variant meets the limits. Shown instead: {shown.label}, "
            f"which breaks the limit on {broken}."
        )
    elif not has_limits and count == 1:
        opening = f"One variant ran: {shown.label}."
    elif not has_limits:
        opening = f"Least emissions of {count}, with no limits set: {shown.label}."
    else:
        opening = f"Recommended, with the least emissions within the limits: {shown.label}."
    service = f" It {shown.less_service}." * bool(shown.less_service)
    return f"{opening} {_effect(shown)}{service}"


def _effect(row: Row) -> str:
    assert row.result
    summary, figures = row.result.summary, row.figures
    emissions, cost = figures["emissions_vs_flat_percent"], figures["cost_vs_flat_percent"]
    if row.flat is None or emissions is None or cost is None:
        return (
            f"It emits {summary['emissions_kg']:,.1f} kg, costs {summary['cost']:,.2f} "
            f"{summary['currency']} and has a peak of {summary['peak_kw']:,.1f} kW."
        )
    own, flat = (
        nested(x.summary, "grid", "max_transformer_percent") for x in (row.result, row.flat)
    )
    return (
        f"Against the flat tariff it {_emits_and_costs(emissions, cost)}, "
        f"with a peak of {summary['peak_kw']:,.1f} kW (flat: {figures['flat_peak_kw']:,.1f} kW)."
    ) + (f" Transformer loading reaches {own:.0f} % (flat: {flat:.0f} %)." if own and flat else "")


def _emits_and_costs(emissions: float, cost: float) -> str:
    return f"emits {_more_or_less(emissions)} and costs {_more_or_less(cost)}"


def _more_or_less(percent: float) -> str:
    if abs(percent) < 0.05:
        return "the same"
    return f"{abs(percent):.1f} % {'more' if percent > 0 else 'less'}"
