name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - uses: mamba-org/setup-micromamba@v2
      # Ubuntu forbids the user namespaces in which the tests hide files from a worker.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
  compose:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - name: Run the README's Compose commands
        run: |
          grep '^docker compose ' README.md >"$RUNNER_TEMP/commands.sh"
          grep -q 'submit-job' "$RUNNER_TEMP/commands.sh"
          bash -ex "$RUNNER_TEMP/commands.sh"
      - name: Check the store that they made
        run: docker compose run --rm submit-job verify --store examples.db --against examples/days/2025-01-01.csv
      - if: failure()
        run: docker compose logs
      - if: always()
        run: docker compose down --volumes
