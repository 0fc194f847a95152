"""Opening the files of a scenario, so that each is parsed once."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path

from hubtariff.data.common.errors import InputError, about
from hubtariff.data.common.limits import SERIES_FILE_BYTES, check_table_size
from hubtariff.data.common.text import read_bytes
from hubtariff.data.schema.series import GivenSeries, SeriesSpec
from hubtariff.data.series.formats import parse_file
from hubtariff.data.series.formats.binary import series_table
from hubtariff.data.series.reader import Reader
from hubtariff.data.series.reading import Reading

_AFTER_READING = {"file", "scale", "exchange_rate", "max_gap", "forecast"}
_MOST_FAULTS = 40
"""Each may look for a like name among thousands."""

# The last scenario's readings by content and keys. The command line reads a scenario to refuse
# bad input early, and then its flow reads it again.
_last: dict[str, Reading] = {}


@dataclass(frozen=True)
class Download:
    url: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.url


class Source:
    """A file, a download or a pandas Series. Its faults begin with its name."""

    def __init__(self, file: Path | Download | GivenSeries) -> None:
        self.file = file
        if isinstance(file, GivenSeries):
            self.digest = file.digest
            return
        self._content = (
            read_bytes(file, SERIES_FILE_BYTES) if isinstance(file, Path) else file.content
        )
        self.digest = sha256(self._content).hexdigest()

    @cached_property
    def _parsed(self) -> Reader | InputError:
        try:
            if not isinstance(self.file, GivenSeries):
                return Reader(parse_file(self._content))
            check_table_size(len(self.file.series), 0)
            return Reader([series_table(self.file.series)])
        except InputError as error:
            return error

    @property
    def has_tables(self) -> bool:
        return isinstance(self._parsed, Reader)

    @property
    def reader(self) -> Reader:
        if isinstance(self._parsed, InputError):
            with about(self.file):
                raise self._parsed
        return self._parsed

    def read(self, spec: SeriesSpec, fallback_zone: str | None) -> Reading:
        reader = self.reader
        if isinstance(self.file, GivenSeries):  # these may be left from the file that it replaces
            places = dict.fromkeys(("column", "sheet", "time_column"))
            spec = spec.model_copy(update={**places, "where": {}})
        with about(self.file):
            return reader.read(spec, fallback_zone)


def read_files(
    specs: Mapping[str, SeriesSpec], fallback_zone: str
) -> tuple[dict[str, Reading | InputError], dict[str, str]]:
    """The reading or the fault of each series that has a file, and the SHA-256 of each file."""
    global _last
    by_file: dict[Path | GivenSeries, list[str]] = defaultdict(list)
    for name, spec in specs.items():
        if spec.file is not None:
            by_file[spec.file].append(name)
    readings: dict[str, Reading | InputError] = {}
    kept: dict[str, Reading] = {}
    hashes = {}
    for file, names in by_file.items():
        try:
            source = Source(file)
        except InputError as error:
            readings |= dict.fromkeys(names, error)
            continue
        hashes[str(file)] = source.digest
        faults = 0
        for name in names:
            keys = specs[name].model_dump_json(exclude=_AFTER_READING)
            key = f"{source.digest} {fallback_zone} {keys}"
            if faults > _MOST_FAULTS:
                readings[name] = InputError(f"{file}: not read, after so many faults in this file")
                continue
            try:
                kept[key] = (
                    kept.get(key) or _last.get(key) or source.read(specs[name], fallback_zone)
                )
                readings[name] = kept[key]
            except InputError as error:
                readings[name] = error
                faults += 1
    _last = kept
    return readings, hashes
