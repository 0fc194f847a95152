"""What the studies' commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hubtariff.tasks  # noqa: F401 (lets a series take its token from a Prefect secret)
from hubtariff.console import err, out, print_summary
from hubtariff.data.common.files import absolute, inside, prepare_folder
from hubtariff.data.inputs.ingest import ingest
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.store.write import REPORT


@dataclass(frozen=True)
class Study:
    """The options that all studies share."""

    scenario: Path | None
    out: str
    overrides: list[str]
    cache: str | None
    direct: bool

    def prepare(self, *, closed_loop: bool) -> Inputs:
        """Refuse bad input now, before anyone has waited for a server."""
        inputs = ingest(self.scenario, self.overrides, closed_loop=closed_loop)
        self.prepare_folders()
        return inputs

    def prepare_folders(self) -> None:
        prepare_folder(self.out, "results")
        if self.cache and not self.direct:
            prepare_folder(self.cache, "the cache")

    def finish(self, summary: dict[str, Any]) -> None:
        print_summary(summary)
        out.print(f"Report: {absolute(inside(self.out, REPORT))}")


@contextmanager
def advancing_on(name: str, advance: Callable[[], None]) -> Iterator[None]:
    from hubtariff.tasks.watch import on_task_end

    with on_task_end(lambda end: advance() if end.completed and end.name == name else None):
        yield


@contextmanager
def server(meanwhile: Callable[[], None] = lambda: None) -> Iterator[None]:
    from hubtariff.flows.server import has_own_server, prefect_server

    if not has_own_server():
        err.print("Starting a local Prefect server, which can take a minute (--direct needs none).")
    with prefect_server(meanwhile):
        yield
