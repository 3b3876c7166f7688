# The deployments of `priipflow serve`, for `prefect deploy --all` and a worker in whose environment
# priipflow is installed. Set PRIIPFLOW_WORKSPACE and PRIIPFLOW_OUTPUT to the two folders as the
# worker sees them. docs/operations.md has the steps.
name: priipflow

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $PRIIPFLOW_WORKSPACE }}"

definitions:
  pool: &pool
    name: priipflow
  in_turn: &in_turn
    limit: 1
    collision_strategy: ENQUEUE
  folders: &folders
    workspace: "{{ $PRIIPFLOW_WORKSPACE }}"
    output: "{{ $PRIIPFLOW_OUTPUT }}"

deployments:
  - name: on-demand
    entrypoint: flows.production.production
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: *folders

  - name: new-calibration
    entrypoint: flows.production.production
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: { <<: *folders, purpose: calibration }
    triggers:
      - name: Run when a calibration arrives
        type: event
        expect: [priipflow.calibration.arrived]
        for_each: [prefect.resource.id]
        parameters:
          workspace: { __prefect_kind: jinja, template: "{{ event.payload.workspace }}" }
          output: { __prefect_kind: jinja, template: "{{ event.payload.output }}" }
          kid_date: { __prefect_kind: jinja, template: "{{ event.payload.kid_date }}" }
          arrival: { __prefect_kind: jinja, template: "{{ event.payload.arrival }}" }

  - name: january
    entrypoint: flows.production.production
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: { <<: *folders, purpose: january }
    schedules: [{ cron: "0 6 15 1 *", timezone: Europe/Vienna }]

  - name: monthly-review
    entrypoint: flows.production.production
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: { <<: *folders, purpose: review, documents: false }
    schedules: [{ cron: "0 6 15 2-12 *", timezone: Europe/Vienna }]

  - name: calibrations
    entrypoint: flows.watching.watch
    work_pool: *pool
    concurrency_limit: { limit: 1, collision_strategy: CANCEL_NEW }
    parameters: *folders
    schedules: [{ cron: "*/15 * * * *", timezone: Europe/Vienna }]

  - name: approve
    entrypoint: flows.release.approval
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: *folders

  - name: what-is-due
    entrypoint: flows.release.delivery
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: *folders
    schedules: [{ cron: "0 6 * * *", timezone: Europe/Vienna }]

  - name: withdraw
    entrypoint: flows.release.withdrawal
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: *folders

  - name: revoke
    entrypoint: flows.release.revocation
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: *folders

  - name: valuation
    entrypoint: flows.solvency.solvency
    work_pool: *pool
    concurrency_limit: *in_turn
    parameters: *folders
