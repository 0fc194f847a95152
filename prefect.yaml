# `hubtariff serve SCENARIO` fills this in and registers it on a local server.
# For a server of your own, set the parameters below, or print a filled copy with
# `hubtariff deployments SCENARIO`, and run `prefect deploy --all`. See docs/guides/prefect.md.
name: hubtariff

pull: []

definitions:
  pool: &pool
    name: hubtariff
  # Paths on the worker's machine. Without a scenario, a run takes the synthetic example.
  parameters: &parameters
    # scenario: /srv/tariffs/scenario.yaml
    out: ~/hubtariff-results
  timezone: &timezone Europe/Zurich

deployments:
  - name: weekly
    description: Each Monday, the closed loop over the last full week.
    entrypoint: hubtariff.flows.week:week
    work_pool: *pool
    concurrency_limit: 1  # each run goes on from the state that the last one left
    parameters:
      <<: *parameters
      period: last_week
    schedules:
      - cron: 0 6 * * 1
        timezone: *timezone
        slug: monday

  - name: day-ahead
    description: Each afternoon, the tariff for tomorrow.
    entrypoint: hubtariff.flows.publish:publish
    work_pool: *pool
    concurrency_limit: 1
    parameters:
      <<: *parameters
      formats: [csv]
    schedules:
      - cron: 0 15 * * *
        timezone: *timezone
        slug: afternoon

  - name: week
    description: The closed loop over a scenario's own days.
    entrypoint: hubtariff.flows.week:week
    work_pool: *pool
    parameters: *parameters

  - name: dispatch
    description: One optimisation over a scenario's whole period.
    entrypoint: hubtariff.flows.dispatch:dispatch
    work_pool: *pool
    parameters: *parameters

  - name: sweep
    description: Many variants of a scenario, compared.
    entrypoint: hubtariff.flows.sweep:sweep
    work_pool: *pool
    parameters: *parameters

  - name: elastic
    description: Hub output prices and elastic load, to a fixed point.
    entrypoint: hubtariff.flows.responsive:elastic
    work_pool: *pool
    parameters: *parameters

  - name: game
    description: The hubs' equilibrium under load-dependent prices.
    entrypoint: hubtariff.flows.responsive:game
    work_pool: *pool
    parameters: *parameters
