"""The keys of the table that has one row for each customer."""

from hubtariff.data.schema.fields import Text
from hubtariff.data.schema.series import TableSpec


class CustomersSpec(TableSpec):
    place = "under customers"
    template: Text | None = None
    """For rows that name none in a column `template`. Default: the only one."""
    columns: dict[Text, Text] = {}
    """`{parameter: column}`, where they differ by more than case and punctuation."""
