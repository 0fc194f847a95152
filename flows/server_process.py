"""A local Prefect server's process, for `tethered`. It prints its port, and then serves."""

import os
import socket
import sys
from threading import Thread

from hubtariff.data.common.process import tune_own_process


def _exit_with_parent() -> None:
    sys.stdin.buffer.read()
    # The parent has waited for its records, and SQLite rolls back what is unfinished.
    os._exit(0)


def main() -> None:
    tune_own_process()
    Thread(target=_exit_with_parent, daemon=True).start()
    port = int(sys.argv[1])
    listener = socket.create_server(("127.0.0.1", port))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    import uvicorn
    from prefect.server.api.server import create_app

    config = uvicorn.Config(create_app(ephemeral=not port, final=True), log_level="error")
    uvicorn.Server(config).run(sockets=[listener])


if __name__ == "__main__":
    main()
