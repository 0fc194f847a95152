"""The keys of the table that has one row for each customer."""

from hubtariff.data.schema.fields import Text
from hubtariff.data.schema.series import TableSpec


class CustomersSpec(TableSpec):
    place = "under customers"
    template: Text | None = None
    columns: dict[Text, Text] = {}
    """By parameter, the column that is not called like it."""
