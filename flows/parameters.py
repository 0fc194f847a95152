"""What the parameters of all flows share."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from prefect import get_client
from prefect.context import FlowRunContext
from pydantic import WithJsonSchema

Place = Annotated[str | Path, WithJsonSchema({"type": "string"})]
"""A path or an fsspec URL, which a Path alone would garble. Prefect's form shows one text field."""


def due() -> datetime:
    """When this run was scheduled, however late it started.

    Called from another flow, it is that flow's time, since a subflow is due when it is called.
    """
    context = FlowRunContext.get()
    if context is None or context.flow_run is None:
        return datetime.now(UTC)
    run = context.flow_run
    with get_client(sync_client=True) as client:
        while run.parent_task_run_id and not run.deployment_id:
            caller = client.read_task_run(run.parent_task_run_id).flow_run_id
            if caller is None:
                break
            run = client.read_flow_run(caller)
    return run.expected_start_time or datetime.now(UTC)
