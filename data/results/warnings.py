"""What could make a result's headline mislead. It is shown beside the headline."""

from collections.abc import Iterator, Mapping
from typing import Any

from hubtariff.data.results.grid_limits import grid_warnings

Summary = Mapping[str, Any]

NOTHING_KWH = 1e-3
_LARGE_SHARE = 0.1
# The notes that bear on the figures themselves, by words that they hold. The first of each counts.
_WEIGHTY = (
    "rests on one controller",
    "nobody can steer by it",
    "the look-ahead feared",
    "stopped at a gap",
    "the summed import reaches",
    "the bands cannot keep",
    "was found to balance",
)


def warnings_of(summary: Summary) -> list[str]:
    if summary.get("bill") is None:  # it did not converge, and claims no figure
        return []
    weighty = [next((x for x in summary["notes"] if words in x), None) for words in _WEIGHTY]
    return [*_service(summary), *_limits(summary), *_money(summary), *filter(None, weighty)]


def in_digits(value: float, significant: int) -> str:
    """Rounded, and with no exponent where it is large."""
    return f"{float(f'{value:.{significant}g}'):,.12g}"


def _service(summary: Summary) -> Iterator[str]:
    if (shed := summary["shed_kwh"]) > NOTHING_KWH:
        yield f"{shed:,.1f} kWh of load is shed, which lowers the emissions and is no saving"
    if (uncharged := summary["uncharged_kwh"]) > NOTHING_KWH:
        yield f"cars leave {uncharged:,.1f} kWh short, which lowers their cost and is no saving"
    if (discomfort := summary["discomfort_kelvin_hours"]) >= 1:
        yield f"rooms are outside their comfort bands for {discomfort:,.0f} kelvin-hours"


def _limits(summary: Summary) -> Iterator[str]:
    if (excess := summary["cap_excess_kg"]) > 0:
        yield f"the emission caps are exceeded by {in_digits(excess, 3)} kg, at their excess_price"
    yield from grid_warnings(summary)


def _money(summary: Summary) -> Iterator[str]:
    money, cost, kg = summary["currency"], summary["gross_cost"], summary["emissions_kg"]
    if (withheld := summary["feed_in_withheld"]) > max(0.01 * summary["gross_bill"], 0.005):
        yield f"the operator keeps {withheld:,.2f} {money} of the feed-in pay, by capping its rate"
    value, held_kg = summary["end_state_value"], summary["end_state_kg"]
    if abs(value) > max(_LARGE_SHARE * cost, 0.005) or abs(held_kg) > max(_LARGE_SHARE * kg, 0.05):
        yield (
            f"what is held or still due at the end moves the adjusted figures by {-value:+z,.2f} "
            f"{money} and {-held_kg:+z,.1f} kg; a longer period rests less on that estimate"
        )
