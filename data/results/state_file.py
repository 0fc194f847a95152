"""The state that a run leaves, as a file that a later day can start from."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ValidationError

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import (
    Location,
    inside,
    is_folder,
    list_folder,
    prepare_folder,
    read_file,
    remove_file,
    write_files,
)
from hubtariff.data.common.limits import SCENARIO_FILE_BYTES
from hubtariff.data.common.text import decode
from hubtariff.data.inputs.due_dates import local_day
from hubtariff.data.schema.fields import Duration

STATE = "state.json"
STATE_FORMAT = 1


class StateFile(BaseModel, frozen=True, extra="forbid"):
    format: Literal[1]
    time: AwareDatetime
    """The instant at which the state holds."""
    currency: str
    step: Duration | None = None
    """Of the run that wrote it. The first release did not say."""
    state: dict[str, Any]
    """The models' `State`, which they check."""


@dataclass(frozen=True)
class SavedState:
    file: StateFile
    source: Location = field(compare=False)

    def nearest_day(self, timezone: str) -> date:
        """The day whose start is nearest to the state's time."""
        return local_day(self.file.time + timedelta(hours=12), timezone)


class CarriedStates:
    """The states that one schedule hands from run to run, each under the day that it starts."""

    def __init__(self, out: Location, schedule: str) -> None:
        self.folder = inside(out, "carried", schedule)
        prepare_folder(self.folder, "the carried state")

    def last_day(self, until: date) -> date | None:
        return max((x for x in dated_files(self.folder, "state") if x <= until), default=None)

    def on(self, day: date) -> SavedState:
        return read_state(inside(self.folder, f"state-{day}.json"))

    def holds(self, day: date, saved: SavedState) -> bool:
        return self.last_day(day) == day and self.on(day) == saved

    def write(self, states: Mapping[date, StateFile]) -> None:
        files = {f"state-{day}.json": x.model_dump_json().encode() for day, x in states.items()}
        write_files(self.folder, files)

    def go_on_from(self, states: Mapping[date, StateFile]) -> None:
        """Write these, and forget the later ones, which came about another way."""
        for day in reversed(dated_files(self.folder, "state")):
            if states and day > min(states):
                remove_file(inside(self.folder, f"state-{day}.json"))
        self.write(states)


def dated_files(folder: Location, stem: str) -> list[date]:
    pattern = re.compile(rf"{stem}-(\d{{4}}-\d\d-\d\d)\.json")
    return [
        date.fromisoformat(m[1]) for x in list_folder(folder) if (m := pattern.fullmatch(x.name))
    ]


def read_state(place: Location) -> SavedState:
    """From a state file, or from the result folder that holds one."""
    try:
        file = inside(place, STATE) if is_folder(place) else place
        content = json.loads(decode(read_file(file, SCENARIO_FILE_BYTES)))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read as a state: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or "state" not in content:
        raise InputError(f"{file}: is not a state; `hubtariff run` writes one as {STATE}")
    if (found := content.get("format")) != STATE_FORMAT:
        raise InputError(f"{file}: has the state format {found!r}, and this version reads 1")
    try:
        return SavedState(StateFile.model_validate(content), file)
    except ValidationError as invalid:
        raise state_fault(file, invalid) from None


def state_fault(source: Location, invalid: ValidationError) -> InputError:
    first = invalid.errors()[0]
    return InputError(f"{source}: {'.'.join(map(str, first['loc']))}: {first['msg']}")
