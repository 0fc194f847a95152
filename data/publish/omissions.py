"""What a format cannot say: refused beforehand, or left out with a warning in the file."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import refuse
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish import Format
from hubtariff.data.publish.charges import left_out, omission, published_charges
from hubtariff.data.publish.day import PublishedDay, band_surcharge, peak_terms


class _Surcharge(NamedTuple):
    kind: str
    omitted: str
    formats: tuple[Format, ...]
    """Those that can express it."""


def check_formats(day: Window, forms: Iterable[Format], *, omit_surcharge: bool) -> list[str]:
    """Refuse what a format cannot say, before anything is solved. Give notes for the rest."""
    scenario, charges = day.scenario, published_charges(day)
    surcharges = list(_surcharges(peak_terms(day), band_surcharge(day), scenario.currency))
    faults, notes = [], []
    for form in forms:
        if form.startswith("vse") and scenario.currency.upper() != "CHF":
            faults.append(
                f"{form} carries only CHF, and the scenario is in {scenario.currency}; set "
                "currency: CHF, with an exchange_rate on each series in another currency"
            )
        lost = [x for x in surcharges if form not in x.formats]
        refused = [(x.kind, " or ".join(x.formats)) for x in lost]
        if form != "csv" and (steering := [x.text for x in left_out(charges, form) if x.steers]):
            refused.append((", nor ".join(steering), "csv"))
        faults += [
            f"{form} cannot express {what}; "
            f"publish as {other}, or pass --omit-surcharge and announce it another way"
            for what, other in refused
            if not omit_surcharge
        ]
        said = [*(x.omitted for x in lost), omission(charges, form)]
        notes += [f"{form}: {text}" for text in said if text]
        if form == "openadr" and scenario.publish.program_id is None:
            notes.append("openadr: set publish.program_id to the id that your server has assigned")
    refuse(faults)
    if scenario.tariff.balance_by:
        notes.append(f"{scenario.tariff.balance_by} is published as it stands; only `run` balances")
    for name, hub in sorted(scenario.hubs.items()):
        own = hub.markets.get(scenario.grid_carrier)
        if own and "feed_in" in own.model_fields_set:
            notes.append(f"{name} has a feed-in rate of its own; the common one is published")
    return notes


def warning(days: Sequence[PublishedDay], form: Format) -> str:
    """For the file itself: that it is a fallback, and what its prices leave out."""
    said = []
    for day in days:
        surcharges = _surcharges(day.peak, day.band_surcharge, day.currency)
        lost = (x.omitted for x in surcharges if form not in x.formats)
        said += [day.fallback, *lost, omission(day.charges, form)]
    return "; ".join(dict.fromkeys(filter(None, said)))


def _surcharges(peak: Array | None, on_bands: Array | None, currency: str) -> Iterator[_Surcharge]:
    if peak is not None:
        limit_kw, price = map(_span, peak[peak[:, 1] > 0].T)
        yield _Surcharge(
            "a peak surcharge on the hubs' summed import",
            f"the prices leave out a peak surcharge of {price} {currency}/kWh "
            f"on the summed import above {limit_kw} kW",
            ("csv",),
        )
    if on_bands is not None:
        yield _Surcharge(
            "each hub's bands, without which the prices can overload the grid",
            f"the prices leave out each hub's bands, and the surcharge of {_span(on_bands)} "
            f"{currency}/kWh beyond them",
            ("csv", "openadr"),
        )


def _span(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{x:g}" for x in (values.min(), values.max())))
