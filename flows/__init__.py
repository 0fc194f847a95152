"""Prefect flows, and the server that they run on."""

import hubtariff.tasks  # noqa: F401 (turns Prefect's analytics off before any flow imports it)
