"""The cached day of `elastic` and of `game`."""

from hubtariff.models.studies.jobs import DAILY
from hubtariff.tasks.policy import CachedStep

DAY_STEPS = {name: CachedStep(name, study.settle, study.record) for name, study in DAILY.items()}
