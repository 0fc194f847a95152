"""How large an input may be, well above real use. docs/reference/series.md lists the limits."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from hubtariff.data.common.errors import InputError

MB = 2**20

SERIES_FILE_BYTES = 256 * MB
UNPACKED_WORKBOOK_BYTES = 512 * MB
CELLS = 30_000_000
ROWS = 5_000_000

GRID_FILE_BYTES = 256 * MB

SCENARIO_FILE_BYTES = 8 * MB
YAML_DEPTH = 40
YAML_VALUES = 5_000_000
"""With every alias written out."""
HUBS = 20_000
HUBS_IN_YAML = 2000
"""More come from a table, which is read far more quickly."""
DAYS = 3660

_BYTES_PER_STEP = 80
"""Of a study's peak, for each hub and each device."""
_BYTES_PER_SENSITIVITY = 64
"""The banded tariff holds each hub's effect on each bus and branch, several times over."""
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_table_size(rows: int, cells: int) -> None:
    for count, most, noun in ((rows, ROWS, "rows"), (cells, CELLS, "cells")):
        if count > most:
            raise InputError(
                f"has {count:,} {noun}, and the limit is {most:,}; export only what is needed"
            )


def check_memory(hubs: int, devices: int, steps: int) -> None:
    _check_fits(
        _BYTES_PER_STEP * (hubs + devices) * steps,
        f"{hubs:,} hubs with {devices:,} devices over {steps:,} steps",
        lambda share: f"simulate up to {int(steps * share):,} steps at a time, or fewer hubs",
    )


def check_memory_for_bands(hubs: int, grid_parts: int) -> None:
    _check_fits(
        _BYTES_PER_SENSITIVITY * hubs * grid_parts,
        f"bands for {hubs:,} hubs on {grid_parts:,} buses and branches",
        lambda _: "study the grid feeder by feeder",
    )


def _check_fits(needed: int, what: str, advice: Callable[[float], str]) -> None:
    """`advice` is given the share that would fit."""
    if needed > 256 * MB and needed > (there := _memory_bytes()):
        raise InputError(
            f"{what} need about {needed / 1e9:,.1f} GB of memory, "
            f"and there are {there / 1e9:,.1f} GB; {advice(there / needed)}"
        )


def _memory_bytes() -> int:
    import psutil  # type: ignore[import-untyped]

    sizes = [psutil.virtual_memory().total]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(file).read_text()))
    return int(min(sizes))
