"""Thin Prefect tasks over the models: names, cache keys and retries."""

import os

# Prefect reports usage as soon as it is imported, unless told not to. The environment reaches the
# embedded server too, and leaves the user's profiles alone.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
