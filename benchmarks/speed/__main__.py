"""`make bench`. Name some parts to run only those: `make bench PARTS="peers loop"`."""

import sys
from importlib.metadata import version

import commands
import growth
import scale
import steps

PARTS = {
    "peers": steps.against_peers,
    "loop": steps.over_highs,
    "hubs": growth.with_hubs,
    "days": growth.with_days,
    "pooling": growth.pooling,
    "server": commands.on_a_server,
    "sweep": commands.sweep,
    "help": commands.help_imports,
    "quick": commands.quick_commands,
    "variants": commands.variants,
    "homes": scale.homes,
    "blend": scale.blend,
    "village": scale.village,
    "town": scale.town,
    "workers": scale.workers,
}

if __name__ == "__main__":
    print(", ".join(f"{x} {version(x)}" for x in ("highspy", "linopy", "pypsa", "prefect")))
    for name in sys.argv[1:] or PARTS:
        for figure in PARTS[name]():
            print(figure, flush=True)
