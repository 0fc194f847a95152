"""The embedded Prefect server's process. It lives as long as its standard input stays open.

So it cannot outlive the process that started it, however that one ends.
"""

import os
import socket
import sys
from threading import Thread


def _exit_with_parent() -> None:
    sys.stdin.buffer.read()
    # The parent has waited for its records, and SQLite rolls back what is unfinished.
    os._exit(0)


def main() -> None:
    Thread(target=_exit_with_parent, daemon=True).start()
    listener = socket.socket()
    listener.bind(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    import uvicorn
    from prefect.server.api.server import create_app

    config = uvicorn.Config(create_app(ephemeral=True, final=True), log_level="error")
    uvicorn.Server(config).run(sockets=[listener])


if __name__ == "__main__":
    main()
