# For a Prefect server and work pool that you run already, in place of `dayahead serve`.
# Install dayahead where the workers run, then:
#
#   export DAYAHEAD_WORK_POOL=my-pool DAYAHEAD_SETTINGS=/etc/dayahead/dayahead.toml
#   export DAYAHEAD_WAREHOUSE=/var/lib/dayahead/warehouse
#   prefect deploy --all --prefect-file prefect.yaml
#
# Both paths are those on the workers. Repeat the first two deployments for each zone of the
# settings file, with that zone's `start` and `results` times and its clock.
name: dayahead

# The flows come from the installed package, so there is nothing to pull.
pull: []

definitions:
  pool: &pool
    name: "{{ $DAYAHEAD_WORK_POOL }}"
    job_variables:
      env:
        DO_NOT_TRACK: "1"
  on_demand: &on_demand
    name: on-demand
    work_pool: *pool
    parameters:
      warehouse: "{{ $DAYAHEAD_WAREHOUSE }}"
  de_lu: &de_lu
    name: DE-LU
    work_pool: *pool
    parameters:
      zones: [DE-LU]
      warehouse: "{{ $DAYAHEAD_WAREHOUSE }}"
      settings: "{{ $DAYAHEAD_SETTINGS }}"

deployments:
  - <<: *de_lu
    entrypoint: flows.daily.daily
    schedules:
      - cron: "50 10 * * *"
        timezone: Europe/Brussels

  - <<: *de_lu
    entrypoint: flows.afternoon.afternoon
    schedules:
      - cron: "15 13 * * *"
        timezone: Europe/Brussels

  # One at a time, so that the pool keeps room for the daily runs.
  - <<: *on_demand
    entrypoint: flows.backfill.backfill
    concurrency_limit: 1

  - <<: *on_demand
    entrypoint: flows.ingest.ingest

  - <<: *on_demand
    entrypoint: flows.importing.import_files

  - <<: *on_demand
    entrypoint: flows.evaluate.evaluate
