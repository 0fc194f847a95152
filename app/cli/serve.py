"""`serve`."""

import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from hubtariff.cli.deployments import Site
from hubtariff.cli.options import prepare_folders
from hubtariff.console import err, out
from hubtariff.data.common.errors import InputError

_Port = Annotated[int, typer.Option(help="The port on 127.0.0.1.")]
_File = Annotated[
    Path | None,
    typer.Option("--file", metavar="FILE", help="Register your own prefect.yaml as it stands."),
]


def serve(site: Site, port: _Port = 4200, file: _File = None) -> None:
    """Run a local Prefect server, a work pool and a worker with all deployments, until Ctrl-C."""
    from hubtariff.data.common.limits import SCENARIO_FILE_BYTES
    from hubtariff.data.common.text import decode, read_bytes
    from hubtariff.flows.local_stack import local_stack

    if file is None:
        prefect_yaml = site.prefect_yaml()
        prepare_folders(site.out, site.cache)
    elif site == Site():
        prefect_yaml = decode(read_bytes(file, SCENARIO_FILE_BYTES))
    else:
        raise InputError("--file: the file has the parameters, so only --port goes with it")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), local_stack(prefect_yaml, port, err.print) as stack:
        for line in stack.deployments():
            out.print(f"  {line}")
        out.print(f"Logs: {stack.logs}")
        out.print(f"For other commands: export PREFECT_API_URL={stack.api}")
        out.print(f"Ready at {stack.ui}. Ctrl-C stops server and worker.")
        try:
            stack.watch()
        finally:
            err.print("Stopping")
