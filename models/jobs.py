"""One study of a sweep, in this process and with no cache."""

from hubtariff.data.results import Result
from hubtariff.data.sweep.plan import Job
from hubtariff.models.dispatch import aggregate_dispatch, optimise_period
from hubtariff.models.week import aggregate_days, simulate_days
from hubtariff.models.yardstick import measure_yardstick


def run_job(job: Job) -> Result:
    inputs = job.inputs
    if job.study == "dispatch":
        return aggregate_dispatch(inputs, optimise_period(inputs.period()))
    days = list(simulate_days(inputs.days()))
    return aggregate_days(inputs, days, measure_yardstick if job.with_yardstick else None)
