"""NumPy arrays as fields of frozen records that survive JSON bit for bit."""

from base64 import b64decode, b64encode
from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

Array = NDArray[np.float64]
Indices = NDArray[np.int32]


def _encode(array: Array) -> dict[str, Any]:
    return {"shape": array.shape, "data": b64encode(array.astype("<f8").tobytes()).decode()}


def _decode(value: Any) -> Array:
    if isinstance(value, dict):
        value = np.frombuffer(b64decode(value["data"]), "<f8").reshape(value["shape"])
    # One memory order, so that sums round alike whether or not the array came from a cache.
    array = np.array(value, dtype=float, order="C")
    array.flags.writeable = False
    return array


StoredArray = Annotated[Array, PlainValidator(_decode), PlainSerializer(_encode, when_used="json")]


class Record(BaseModel):
    """An immutable value that one step hands to the next."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def positions(labels: Iterable[str], among: Iterable[str]) -> Indices:
    """Where each label stands on an axis, or -1."""
    axis = {label: position for position, label in enumerate(among)}
    return np.array([axis.get(label, -1) for label in labels], dtype=np.int32)
