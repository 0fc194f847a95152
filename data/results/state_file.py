"""The state that a run leaves, as a file that a later day can start from."""

import json
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ValidationError

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import Location, inside, is_folder, read_file
from hubtariff.data.common.limits import SCENARIO_FILE_BYTES
from hubtariff.data.common.text import decode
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


def read_state(place: Location) -> StateFile:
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
        return StateFile.model_validate(content)
    except ValidationError as invalid:
        raise state_fault(file, invalid) from None


def state_fault(source: Location, invalid: ValidationError) -> InputError:
    first = invalid.errors()[0]
    return InputError(f"{source}: {'.'.join(map(str, first['loc']))}: {first['msg']}")
