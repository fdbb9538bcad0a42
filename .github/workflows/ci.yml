name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  run:
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    # .ci/run is written for Debian. On Ubuntu, the package of Chromium only installs a snap.
    container:
      image: rust:1.95-bookworm
      options: --init --shm-size 1g
    env:
      HEXAPROOF_DATA: /tmp/hexaproof-data
      # WatDiv's files were generated, and have no upstream to fetch them from.
      HEXAPROOF_WITHOUT_WATDIV: "1"
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
          package-manager-cache: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: testnet/kubo/go.mod
          cache: false
      - name: Install the other tools
        env:
          DEBIAN_FRONTEND: noninteractive
        run: |
          apt-get update --quiet=2
          apt-get install --quiet=2 --no-install-recommends chromium clang curl fonts-liberation llvm python3-venv
          rustup component add clippy rustfmt
          # The checkout belongs to the runner's user, and the container runs as root.
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: script/fetch-data
      - run: .ci/run
