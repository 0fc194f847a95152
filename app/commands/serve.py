"""`serve`."""

import signal
from contextlib import suppress
from pathlib import Path

from hubtariff.console import err, out
from hubtariff.data.common.limits import SCENARIO_FILE_BYTES
from hubtariff.data.common.text import decode, read_bytes
from hubtariff.flows.deployments import Site
from hubtariff.flows.local_stack import local_stack


def serve(site: Site | Path, port: int) -> None:
    if isinstance(site, Path):
        prefect_yaml = decode(read_bytes(site, SCENARIO_FILE_BYTES))
    else:
        prefect_yaml = site.prefect_yaml()
        site.prepare_folders()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), local_stack(prefect_yaml, port, err.print) as stack:
        for line in stack.deployments():
            out.print(f"  {line}")
        out.print(f"Logs: {stack.logs}")
        out.print(f"For other commands: export PREFECT_API_URL={stack.api}")
        out.print(f"Ready at {stack.api.removesuffix('/api')}. Ctrl-C stops server and worker.")
        try:
            stack.watch()
        finally:
            err.print("Stopping")
