"""What the solver asks of each piece of a program."""

from collections.abc import Hashable
from typing import Any, Protocol

from hubtariff.models.solver.builder import Builder


class Part(Protocol):
    """A piece of a program. An instance holds one window's numbers.

    `build` sees the layout and no instance. So a compiled program cannot depend on anything but
    its layouts, and serves every window, tariff and variant that shares them.
    """

    def layout(self) -> Hashable: ...

    @classmethod
    def build(cls, model: Builder[Any], layout: Any) -> None: ...
