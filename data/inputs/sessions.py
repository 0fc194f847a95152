"""Each car's charging sessions, as rows of arrival, departure and kWh. Times are UTC seconds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from hashlib import sha256
from math import inf, isfinite, isnan
from pathlib import Path

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, about, gathered, refuse
from hubtariff.data.common.limits import SERIES_FILE_BYTES
from hubtariff.data.common.text import read_bytes
from hubtariff.data.inputs.driver import synthetic_sessions
from hubtariff.data.schema.devices.ev import DriverSpec, EvSpec, SessionFile
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.series.columns import rows_where
from hubtariff.data.series.formats import parse_records
from hubtariff.data.series.session_log import SessionLog, read_log
from hubtariff.data.series.table import Table

HISTORY = timedelta(days=28)
"""How far back the operator can learn from."""
_MOST_FAULTS = 40


@dataclass
class Sessions:
    by_car: dict[str, Array] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def known_between(
    sessions: Mapping[str, Array], start: pd.Timestamp, end: pd.Timestamp
) -> dict[str, Array]:
    """Those that arrive before `end`, back to those that depart within HISTORY before `start`."""
    since, until = start.timestamp() - HISTORY.total_seconds(), end.timestamp()
    known = {car: x[(x[:, 0] < until) & (x[:, 1] > since)] for car, x in sessions.items()}
    for rows in known.values():
        rows.flags.writeable = False
    return known


def as_expected(sessions: Array, now: float) -> Array:
    """One car's arrivals before `now`, and after them those of the week before once more."""
    past, week = sessions[sessions[:, 0] < now], 7 * 86400
    again = past + np.array([week, week, 0])
    return np.vstack([past, again[again[:, 0] >= past[:, 1].max(initial=now)]])


def read_sessions(scenario: Scenario, start: pd.Timestamp, end: pd.Timestamp) -> Sessions:
    """What is `known_between` the two. Only a fault that lies between them is refused."""
    read, files = Sessions(), _Files(scenario.timezone, start.timestamp(), end.timestamp())
    faults, synthetic = [], []
    # A stay can begin on the day before its own, or end two days later.
    days = (start - HISTORY).date() - timedelta(days=3), end.date() + timedelta(days=1)
    for hub, name, spec in scenario.devices():
        if not isinstance(spec, EvSpec):
            continue
        car, key, given = f"{hub}/{name}", f"hubs.{hub}.devices.{name}.sessions", spec.sessions
        if isinstance(given, SessionFile):
            try:
                read.by_car[car] = files.sessions(given)
            except InputError as error:
                label = scenario.label(key, hub)
                faults += [(label, line) for line in str(error).splitlines()]
        elif isinstance(given, DriverSpec):
            read.by_car[car] = synthetic_sessions(given, car, *days, scenario.timezone)
            synthetic.append((key, "are synthetic, drawn from a yearly mileage"))
        else:
            rows = sorted((*one.seconds(scenario.timezone), one.energy_kwh) for one in given)
            read.by_car[car] = np.array(rows).reshape(-1, 3)
    refuse(gathered(faults), _MOST_FAULTS)
    read.by_car = known_between(read.by_car, start, end)
    read.hashes, read.notes = files.hashes, [*files.notes(), *gathered(synthetic)]
    if read.by_car and not any((x[:, 1] > start.timestamp()).any() for x in read.by_car.values()):
        read.notes.append("no car has a session in the period; compare their dates with start")
    return read


@dataclass
class _Files:
    """The exports of one scenario. Each is parsed once, however many cars it serves."""

    zone: str
    start: float
    end: float
    hashes: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._tables: dict[Path, list[Table]] = {}
        self._logs: dict[tuple[Path, str], SessionLog | InputError] = {}
        self._left_out: dict[tuple[Path, SessionLog, str], set[int]] = defaultdict(set)

    def sessions(self, spec: SessionFile) -> Array:
        log = self._log(spec)
        with about(spec.file):
            rows = rows_where(log.table, spec.where)
        car = _Car(log, self.start, self.end)
        arrive, depart = log.arrive[0, rows], log.depart[0, rows]
        since = self.start - HISTORY.total_seconds()
        is_outside = (np.fmax(arrive, log.depart[1, rows]) <= since) | (
            np.where(np.isnan(arrive), depart - HISTORY.total_seconds(), arrive) >= self.end
        )
        for row in rows[~is_outside][np.lexsort((depart[~is_outside], arrive[~is_outside]))]:
            car.add(int(row))
        if car.faults and not spec.skip_faulty:
            lines = [f"{spec.file}: {log.table.at(row)}: {x}" for row, x in sorted(car.faults)]
            raise InputError("\n".join(lines) + " (`skip_faulty: true` leaves such rows out)")
        for row, reason in (*car.left_out, *((row, "as faulty") for row, _ in car.faults)):
            self._left_out[spec.file, log, reason].add(row)
        return np.array(car.kept).reshape(-1, 3)

    def notes(self) -> Iterator[str]:
        for (file, _), log in self._logs.items():
            if isinstance(log, SessionLog):
                yield from (f"{file.name}: {note}" for note in log.notes)
        for (file, log, reason), found in self._left_out.items():
            rows = sorted(found)
            energy = log.energy_kwh[rows]
            total = energy[np.isfinite(energy) & (energy > 0)].sum()
            count = "1 session is" if len(rows) == 1 else f"{len(rows)} sessions are"
            places = ", ".join(map(log.table.at, rows[:3])) + ", ..." * (len(rows) > 3)
            yield f"{file.name}: {count} left out {reason} ({total:g} kWh): {places}"

    def _log(self, spec: SessionFile) -> SessionLog:
        key = spec.file, spec.model_dump_json(exclude={"where", "skip_faulty"})
        if key not in self._logs:
            try:
                self._logs[key] = self._read(spec)
            except InputError as error:
                self._logs[key] = error
        if isinstance(log := self._logs[key], InputError):
            raise InputError(str(log))
        return log

    def _read(self, spec: SessionFile) -> SessionLog:
        is_new = spec.file not in self._tables
        content = read_bytes(spec.file, SERIES_FILE_BYTES) if is_new else b""
        with about(spec.file):
            if is_new:
                self.hashes[str(spec.file)] = sha256(content).hexdigest()
                self._tables[spec.file] = parse_records(content)
            return read_log(self._tables[spec.file], spec, self.zone)


@dataclass
class _Car:
    """Takes one car's rows in the order of their arrivals, and sorts out those it cannot use."""

    log: SessionLog
    start: float
    end: float
    kept: list[tuple[float, float, float]] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    left_out: list[tuple[int, str]] = field(default_factory=list)
    last_row: int = 0

    def add(self, row: int) -> None:
        log, free_from = self.log, self.kept[-1][1] if self.kept else -inf
        # Of the two meanings of a time in the hour that autumn repeats, the first that fits.
        arrive = log.arrive[int(log.arrive[0, row] < free_from <= log.arrive[1, row]), row]
        depart = log.depart[int(log.depart[0, row] <= arrive), row]
        energy, written = log.energy_kwh[row], [texts[row] for texts in log.written]
        if not any(written[:2]) or (energy == 0 and not depart < arrive):
            return
        if self.kept and written == [texts[self.last_row] for texts in log.written]:
            self.left_out.append((row, "as repeated"))
        elif isfinite(arrive) and not all(written):
            self.left_out.append((row, "with no energy" if written[1] else "with no departure"))
        elif fault := self._fault(arrive, depart, energy, written):
            if np.fmax(arrive, depart) < self.start or (isnan(arrive) and depart > self.end):
                self.left_out.append((row, "as faulty, outside the period"))
            else:
                self.faults.append((row, fault))
        else:
            self.kept.append((arrive, depart, energy))
            self.last_row = row

    def _fault(self, arrive: float, depart: float, energy: float, written: list[str]) -> str | None:
        for noun, instant, text in (
            ("arrival", arrive, written[0]),
            ("departure", depart, written[1]),
        ):
            if isnan(instant):
                return f"the {noun} '{text:.40}' is not a time such as 2018-01-15 18:00"
        if depart <= arrive:
            return f"the departure '{written[1]}' is not after the arrival '{written[0]}'"
        if not 0 <= energy < inf:
            return f"the energy '{written[2]:.40}' is not a number of at least 0"
        if self.kept and arrive < self.kept[-1][1]:
            other = self.log.table.at(self.last_row)
            return (
                f"the session from '{written[0]}' overlaps that of {other}, which departs at "
                f"'{self.log.written[1][self.last_row]}'; if they are two cars, choose with `where`"
            )
        return None
