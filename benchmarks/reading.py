"""How the reader's time and memory grow with the rows, as ratios within one run.

Run it with: .venv/bin/python benchmarks/reading.py
"""

import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import polars as pl

from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.series.files import Source

ROWS = (17_520, 175_200)  # half a year and five years of quarter hours


def synthetic(rows: int) -> pd.DataFrame:
    times = pd.date_range("2020-01-01", periods=rows, freq="15min", tz="Europe/Zurich")
    values = np.random.default_rng(0).random((rows, 3)).round(4) * 100
    table = pd.DataFrame(values, columns=["load", "pv", "heat"])
    return table.assign(time=times.tz_localize(None))


WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "CSV, ISO stamps": lambda table, path: table.to_csv(path, index=False),
    "CSV, German": lambda table, path: table.to_csv(
        path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"
    ),
    "JSON": lambda table, path: table.to_json(path, orient="records", date_format="iso"),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "Parquet": lambda table, path: pl.DataFrame(
        {name: column.to_numpy() for name, column in table.items()}
    ).write_parquet(path),
    "netCDF": lambda table, path: table.set_index("time").to_xarray().to_netcdf(path),
}


def cost(path: Path) -> tuple[float, float]:
    """The least CPU seconds of three readings, and the peak of Python's allocations in MB."""
    spec = SeriesSpec(file=path, column="load", timezone="Europe/Zurich")
    seconds = []
    for _ in range(3):
        start = time.process_time()
        Source(path).read(spec, None)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    Source(path).read(spec, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 2**20


def main() -> None:
    print(f"| Format | CPU time, {ROWS[1]:,} rows | Time, 10x the rows | Memory, 10x the rows |")
    print("|---|---|---|---|")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "series.xlsx"  # the ending is for pandas; the reader ignores it
        for name, write in WRITERS.items():
            costs = []
            for rows in ROWS:
                write(synthetic(rows), path)
                costs.append(cost(path))
            (few_s, few_mb), (many_s, many_mb) = costs
            print(f"| {name} | {many_s:.1f} s | {many_s / few_s:.1f}x | {many_mb / few_mb:.1f}x |")


if __name__ == "__main__":
    main()
