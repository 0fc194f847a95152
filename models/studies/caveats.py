"""What could make a variant's change against the flat tariff mislead."""

from collections.abc import Iterator

from hubtariff.data.results.result import Result
from hubtariff.data.sweep.comparison import Row
from hubtariff.models.studies.constant_price import midnight_peak

_WORTH_A_WARNING_PERCENT = 0.5


def against_flat_caveats(row: Row) -> Iterator[str]:
    if row.result and row.reference:
        yield from _end_state(row.result, row.reference)
        yield from filter(None, [midnight_peak(row.reference)])


def _end_state(result: Result, flat: Result) -> Iterator[str]:
    """Where less than half of the change in emissions was emitted or spared within the period."""
    gross, adjusted = (
        result.summary[key] - flat.summary[key] for key in ("emissions_kg", "emissions_adjusted_kg")
    )
    least = max(_WORTH_A_WARNING_PERCENT / 100 * flat.summary["emissions_kg"], 0.05)
    if abs(adjusted) > least and gross / adjusted < 0.5:
        yield (
            f"within the period, emissions change by {gross:+z,.1f} kg against flat; the rest "
            f"of the {adjusted:+z,.1f} kg is an estimate for what is held or still due at the end"
        )
