"""Up to which share of responding hubs a feeder keeps its limits, in words."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from hubtariff.data.results.grid_limits import breaches, steps_out_of_limits
from hubtariff.data.sweep.comparison import Row, label_of

_SHARE = "control.responding_share"
_MOST_SENTENCES = 4


def hosting_capacity(done: Sequence[Row], keys: list[str]) -> str:
    """A sentence for each choice of the other keys. Empty unless the share varies on a grid."""
    groups = defaultdict(list)
    for row in done:
        if _SHARE in keys and row.result and row.result.summary["grid"]:
            others = {key: value for key, value in row.variant.values.items() if key != _SHARE}
            groups[label_of(others, keys)].append(row)
    sentences = [
        f"{f'With {label}, the' if label else 'The'} feeder {_finding(sorted(rows, key=_share))}. "
        for label, rows in groups.items()
    ]
    more = len(sentences) - _MOST_SENTENCES
    return "".join(sentences[:_MOST_SENTENCES]) + f"The table has {more} more cases. " * (more > 0)


def _finding(rows: list[Row]) -> str:
    """Only of the shares that were tried, since a larger one need not be worse."""
    runs = [list(run) for _, run in groupby(rows, key=_is_out)]
    if not any(map(_is_out, rows)):
        return f"keeps its limits at every responding share tried, {_span(rows)}"
    first = next(filter(_is_out, rows))
    assert first.result
    where = f"{_span([first])}, where {breaches(first.result.summary)}"
    if len(runs) == 1:
        return f"is overloaded at every responding share tried, already at {where}"
    if first is rows[0]:
        opening, rest = f"is overloaded at a responding share of {where}", runs[1:]
    else:
        kept = f"keeps its limits up to a responding share of {_span(runs[0][-1:])}"
        opening, rest = f"{kept} and is first overloaded at {where}", runs[2:]
    again = ", ".join(_span(run) for run in rest if not _is_out(run[0]))
    return opening + f"; it keeps its limits at {again}" * bool(again)


def _share(row: Row) -> float:
    assert row.result
    return float(row.result.summary["scenario"]["control"]["responding_share"])


def _is_out(row: Row) -> bool:
    return bool(row.result and steps_out_of_limits(row.result.summary))


def _span(rows: list[Row]) -> str:
    return " to ".join(dict.fromkeys(f"{100 * _share(row):.4g} %" for row in (rows[0], rows[-1])))
