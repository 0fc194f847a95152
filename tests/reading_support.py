"""Short ways to read a file as the commands do."""

import io
from pathlib import Path

import pandas as pd
from typer.testing import CliRunner

from hubtariff.cli import cli
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.series.files import Source

from support import demand, scenario

SAMPLES = Path(__file__).parent / "data" / "series" / "samples"


def read(path, zone="Europe/Zurich", **keys):
    """The reading of a file in a scenario whose zone is `zone`."""
    spec = SeriesSpec(file=path, **keys)
    return Source(spec.file).read(spec, zone)


def rows(reading):
    """(UTC start, minutes, value) of each interval, with None for no value."""
    minutes = (reading.ends - reading.starts) // pd.Timedelta("1min")
    values = [None if value != value else round(value, 9) for value in reading.values.tolist()]
    return list(zip(reading.starts.strftime("%Y-%m-%d %H:%M"), minutes, values, strict=True))


def regular(start, minutes, values):
    """What `rows` gives for unbroken intervals from a UTC start."""
    starts = pd.date_range(start, periods=len(values), freq=f"{minutes}min")
    return [(f"{t:%Y-%m-%d %H:%M}", minutes, v) for t, v in zip(starts, values, strict=True)]


def lines(header, stamps, values=None):
    """A small CSV text. The values count from 1 unless they are given."""
    values = range(1, len(stamps) + 1) if values is None else values
    return "\n".join([header, *(f"{t},{v}" for t, v in zip(stamps, values, strict=True))])


def hourly(header, values, start="2026-01-12", step="1h"):
    stamps = pd.date_range(start, periods=len(values), freq=step)
    return lines(header, stamps.strftime("%Y-%m-%dT%H:%MZ"), values)


def inputs_for(series, use="load", **more):
    """The inputs of a scenario that uses one series, as a load, in a market or as weather."""
    devices = {"load": demand("x" if use == "load" else 1)}
    if use in ("price", "carbon"):
        more["market"] = {use: "x"}
    elif use != "load":
        more["weather"] = {use: "x"}
    return read_inputs(scenario(devices, series={"x": series}, **more), closed_loop=False)


def read_command(*args):
    return CliRunner().invoke(cli, ["read", *map(str, args)], catch_exceptions=False)


def read_csv_command(*args):
    return pd.read_csv(io.StringIO(read_command(*args, "--csv").stdout), index_col="time")["value"]


def saved(folder, content, encoding="utf-8"):
    """A file whose ending says nothing, since the reader must go by content."""
    path = folder / "series.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path
