# Register with `prefect deploy --all`, on a server that has a process work pool named hubtariff.
# The worker needs hubtariff installed, and reads paths on its own machine. See docs/prefect.md.
name: hubtariff

pull: []

deployments:
  - name: week
    description: The closed loop over a scenario's days.
    entrypoint: hubtariff.flows.week:week
    work_pool:
      name: hubtariff

  - name: dispatch
    description: One optimisation over a scenario's whole period.
    entrypoint: hubtariff.flows.dispatch:dispatch
    work_pool:
      name: hubtariff

  - name: sweep
    description: Many variants of a scenario, compared.
    entrypoint: hubtariff.flows.sweep:sweep
    work_pool:
      name: hubtariff
