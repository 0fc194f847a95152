"""What components tell the books."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from hubtariff.data.common.arrays import Array

Party = Literal["hub", "neighbour", "operator", "market", "state"]
"""A neighbour is the other hub of a trade. The market also sells fuel, wear and transport."""

Node = tuple[str, str]
"""A hub and a carrier."""


class Line(NamedTuple):
    """What a bill says of a charge."""

    name: str
    period: str
    quantity: Array
    """For each unit what is charged for, and NaN where the charge does not apply."""
    unit: str


class Payment(NamedTuple):
    """An entry of the ledger. Where a hub pays or is paid, `item` is a line of its bill."""

    item: str
    payer: Party
    payee: Party
    hubs: Sequence[str]
    """On whose account each unit's amount is. A hub may stand here several times."""
    amounts: Array
    """On (time or billing period, unit)."""
    line: Line | None = None


def gain(party: Party, payments: Iterable[Payment]) -> float:
    """What a party is paid, less what it pays."""
    return sum(float(x.amounts.sum()) * ((x.payee == party) - (x.payer == party)) for x in payments)


class Total(NamedTuple):
    """A quantity other than money, summed over the period."""

    account: str
    hubs: Sequence[str]
    amounts: Array


class Route(NamedTuple):
    """A way to supply, move or be rid of energy, for one unit of its use in each step."""

    flows: Mapping[Node, Array | float]
    """Positive into the node."""
    limit: Array | float
    cost: Array | float = 0.0
    kg: Array | float = 0.0
    markup: float = 0.0
    """What a hub pays for it beyond the cost."""


class Conversion(NamedTuple):
    """A way in which a hub makes one carrier from another."""

    device: str
    hub: str
    input: str
    output: str
    efficiency: Array


class Supply(NamedTuple):
    """The marginal cost at which a plant generates a carrier, and NaN while it does not."""

    device: str
    hub: str
    carrier: str
    price: Array
    must_kw: Array
    """What it would give even if nobody took it."""


class Holding(NamedTuple):
    """The change over the period in the useful energy that a device holds. What is due is owed."""

    hub: str
    carrier: str
    change_kwh: float
