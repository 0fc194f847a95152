"""Thin Prefect tasks over the models: names, cache keys and retries."""

import os

from hubtariff.data.series.web import tokens

# Prefect reports usage as soon as it is imported, unless told not to. The environment reaches the
# embedded server too, and leaves the user's profiles alone.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")


def _read_secret(name: str) -> str:
    from hubtariff.tasks.secrets import read_secret  # late, since few scenarios need Prefect for it

    return read_secret(name)


tokens.read_secret = _read_secret
