"""The fault of a loop that did not settle."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hubtariff.data.common.errors import NoSolutionError, at_most

if TYPE_CHECKING:
    from hubtariff.data.results.result import Result

_MOST_DAYS = 5


class NotConvergedError(NoSolutionError):
    """The rounds of `elastic` or `game` ran out. From the Python API, `result` has the history."""

    def __init__(self, text: str, result: "Result | None" = None) -> None:
        super().__init__(text)
        self.result = result


def not_converged(
    summary: Mapping[str, Any], result: "Result | None" = None
) -> NotConvergedError | None:
    if not (days := summary.get("not_converged")):
        return None
    study = summary["study"]
    lines = at_most(_MOST_DAYS, (f"not converged on {day}" for day in days), "days")
    lines.append(f"The history is kept. If it is still falling, raise {study}.max_rounds.")
    return NotConvergedError("\n".join(lines), result)
