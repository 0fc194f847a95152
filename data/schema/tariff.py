"""The keys under `tariff`. Settings of a method that is not chosen are accepted and unused."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    model_validator,
)

from hubtariff.data.schema.charges import AnyCharge
from hubtariff.data.schema.clock import ClockTime
from hubtariff.data.schema.fields import (
    Fee,
    Fraction,
    Name,
    NonNegative,
    Positive,
    PowerLimit,
    Price,
    Quantity,
    SeriesName,
    Text,
)
from hubtariff.data.schema.section import Section, raise_faults
from hubtariff.data.schema.structures import structure_names, with_structure

SignalName = Annotated[Name, AfterValidator(lambda name: SeriesName(name).used_as(Quantity(None)))]

BANDS = {"import": "import_band_kw", "export": "export_band_kw"}
"""The names of a banded tariff's tables, by side."""

_NEEDED = {
    "given": ("prices",),
    "planned": ("carbon_price",),
    "banded": ("carbon_price", "band_surcharge"),
}


def _published(value: Any, _: Any) -> str:
    try:
        return "ahead" if value == "ahead" else TypeAdapter(ClockTime).validate_python(value)
    except ValidationError:
        raise ValueError(f'needs ahead, or a clock time such as "15:00", not {value}') from None


class TariffSpec(Section):
    place = "under tariff"
    method: Literal["blend", "flat", "spot", "given", "planned", "banded"] = "blend"
    """`blend`, `flat`, `spot`, `given`, `planned` or `banded`."""
    alpha: Fraction = 0.6
    """`blend`: the weight of carbon, from 0 to 1."""
    signals: dict[SignalName, Fraction] = {}
    """`blend`: further objectives, as `{series name: weight}`. Cost takes the weight that is
    left."""
    prices: Price | None = None
    """`given` needs it: the tariff itself."""
    carbon_price: NonNegative | None = None
    """`planned` and `banded` need it: currency per kg."""
    published: Annotated[Literal["ahead"] | ClockTime, WrapValidator(_published)] = "24:00"
    """The clock time on the day before at which a day's tariff, market prices and carbon [become
    known](method/control.md#publication), or `ahead`."""
    rebate: Literal["per_kwh", "lump_sum"] = "per_kwh"
    """`planned`, `banded`: how the carbon charge is handed back. `per_kwh` lowers the day's prices
    alike. `lump_sum` pays each hub a sum that its own behaviour does not change."""
    band_surcharge: Fee | None = None
    """`banded` needs it: the price per kWh that a hub imports or exports beyond its band."""
    band_floor_kw: NonNegative = 0.0
    """`banded`: no band is narrower, even where the limits then cannot be kept."""
    true_up: bool = False
    """`planned`, `banded`: settle the operator's gain or loss so far through the next day's
    tariff."""
    true_up_limit: Positive = 0.2
    """The most that settling may move a day's prices, as a share of its mean cost. The rest carries
    over."""
    peak_limit_kw: PowerLimit | None = None
    """The limit on the summed import. `banded` sets its bands to keep it, and the grid's limits.
    With any other method, `peak_surcharge` is due above it."""
    peak_surcharge: Fee | None = None
    """Per kWh above the limit. A limit needs it, except with `banded`."""
    load_spread: NonNegative = 0.0
    """Makes the price follow the hubs' baseline load, by this much from its lowest to its highest.
    The baseline pays nothing on balance."""
    network_charge_in_price: bool = True
    """With `false`, the price leaves out the market's `network_charge`, for the charges to recover.
    `given`, `planned` and `banded` stay as they are."""
    charges: tuple[AnyCharge, ...] = ()
    """A list of [charges](reference/scenario.md#charges), which add to any method."""
    charge_scale: NonNegative = 1.0
    """Multiplies every charge but the tax."""
    balance_by: Text | None = None
    """The dotted key whose value is searched for [equal
    revenue](guides/charges.md#equal-revenue)."""
    # It is written out, so a stored scenario does not depend on the example staying as it is.
    structure: Annotated[
        str | None, Field(exclude=True, json_schema_extra={"enum": [*structure_names(), None]})
    ] = None
    """The name of a [ready structure](guides/charges.md#ready-structures)."""

    @model_validator(mode="before")
    @classmethod
    def _write_structure_out(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("structure") is None:
            return given
        try:
            return with_structure(str(given["structure"]), {**given, "structure": None})
        except ValueError as error:
            raise_faults([(("structure",), str(error))])

    @property
    def has_bands(self) -> bool:
        return self.method == "banded"

    @property
    def returns_carbon_charge(self) -> bool:
        return self.method in ("planned", "banded")

    @property
    def summed_surcharge(self) -> bool:
        """Whether the summed import pays above the peak limit. Bands take the place of that."""
        return self.peak_limit_kw is not None and not self.has_bands

    @property
    def is_plainly_flat(self) -> bool:
        """One price for each day, which is its cost, and nothing besides."""
        more = self.charges or self.load_spread or self.balance_by or self.peak_limit_kw is not None
        return self.method == "flat" and self.network_charge_in_price and not more

    @model_validator(mode="after")
    def _method_has_its_settings(self) -> Self:
        total = self.alpha + sum(self.signals.values())
        if self.method == "blend" and total > 1 + 1e-9:
            text = f"with alpha ({self.alpha:g}) the weights add up to {total:g}; the most is 1"
            raise_faults([(("signals",), text)])
        missing = [key for key in _NEEDED.get(self.method, ()) if getattr(self, key) is None]
        raise_faults([((x,), f"is missing; the method '{self.method}' needs it") for x in missing])
        if self.peak_limit_kw is not None and self.peak_surcharge is None and not self.has_bands:
            raise_faults([(("peak_surcharge",), "is missing; without it the limit does nothing")])
        return self
