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
    description: >-
      Forecasts the zone's tomorrow before its gate, with the models of the settings file. It waits
      for late data until the cut-off, catches up missed days and writes the report.
    schedules:
      - cron: "50 10 * * *"
        timezone: Europe/Brussels

  - <<: *de_lu
    entrypoint: flows.afternoon.afternoon
    description: >-
      Takes in the zone's auction results. It flags their jumps, scores the forecasts, renews the
      report and compacts the warehouse.
    schedules:
      - cron: "15 13 * * *"
        timezone: Europe/Brussels

  # One at a time, so that the pool keeps room for the daily runs.
  - <<: *on_demand
    entrypoint: flows.backfill.backfill
    description: >-
      Forecasts past days as at each day's gate, to try or compare models. It skips the days that
      are done, and never replaces what a daily run issued. One runs at a time.
    concurrency_limit: 1

  - <<: *on_demand
    entrypoint: flows.ingest.ingest
    description: >-
      Downloads, validates and stores what the zones' sources offer, without forecasting.

  - <<: *on_demand
    entrypoint: flows.importing.import_files
    description: >-
      Validates and stores files, zips or folders that lie on the worker: a publisher's exports or
      plain tables. Importing a file again changes nothing.

  - <<: *on_demand
    entrypoint: flows.evaluate.evaluate
    description: >-
      Scores the stored forecasts on the days that they share, and tests which models are better.
      The results replace the zone's last evaluation.
