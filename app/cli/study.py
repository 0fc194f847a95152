"""What the studies' commands share: their options, and the steps before and after the solve."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from hubtariff.cli.options import CacheFolder, Direct, Out, Overrides, prepare_folders
from hubtariff.console import err, out, print_summary, progress
from hubtariff.data.results.convergence import NotConvergedError, not_converged

if TYPE_CHECKING:
    from hubtariff.data.inputs.inputs import Inputs
    from hubtariff.data.results.result import Result


class Bar(NamedTuple):
    label: str
    total: int | None = None
    task: str = ""

    @contextmanager
    def following(self) -> Iterator[None]:
        """Moves on whenever a task of that name has completed."""
        from hubtariff.tasks.watch import on_task_end

        with (
            progress(self.label, self.total) as advance,
            on_task_end(lambda end: advance() if end.completed and end.name == self.task else None),
        ):
            yield


class Study(NamedTuple):
    out: Out = "results"
    overrides: Overrides = []
    cache: CacheFolder = None
    direct: Direct = False

    def read(self, scenario: Path | None, *, closed_loop: bool) -> "Inputs":
        """Refuse bad input now, before anyone has waited for a server."""
        from hubtariff.data.inputs.ingest import ingest

        inputs = ingest(scenario, self.overrides, closed_loop=closed_loop)
        self.prepare_folders()
        return inputs

    def prepare_folders(self) -> None:
        prepare_folders(self.out, None if self.direct else self.cache)

    def conduct(
        self,
        scenario: Path | None,
        flow: str,
        here: Callable[[Callable[[], None]], "Result"],
        bar: Bar,
        meanwhile: Callable[[], None] = lambda: None,
        **parameters: object,
    ) -> None:
        """Run the flow `module:name`, or with --direct `here`, which gets the bar's advance."""
        from hubtariff.data.store.write import write_result

        try:
            if self.direct:
                with progress(bar.label, bar.total) as advance:
                    result = here(advance)
                write_result(result, self.out)
                if error := not_converged(summary := result.summary):
                    raise error
            else:
                function = resolve_name(f"hubtariff.flows.{flow}")
                with server(meanwhile), bar.following():
                    summary = function(scenario, self.out, self.overrides, self.cache, **parameters)
        except NotConvergedError:
            self.point_to("History")
            raise
        print_summary(summary)
        self.point_to("Report")

    def point_to(self, label: str, file: str | None = None) -> None:
        """Print where a result file is, by default the report."""
        from hubtariff.data.common.files import absolute, inside
        from hubtariff.data.store.write import REPORT

        out.print(f"{label}: {absolute(inside(self.out, file or REPORT))}")


@contextmanager
def server(meanwhile: Callable[[], None] = lambda: None) -> Iterator[None]:
    from hubtariff.flows.server import embedded_server, has_own_server

    if has_own_server():
        yield
        return
    err.print("Starting a local Prefect server, which can take a minute (--direct needs none).")
    with embedded_server(meanwhile):
        yield
