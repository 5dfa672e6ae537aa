name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # The API check and the benchmarks' tests export the release.
      # On a CPU without AVX-512, .ci/run builds an emulator from Debian's source, and
      # Ubuntu lacks Debian's keys and mirror. So the checks run in a Debian container.
      - name: Run .ci/run
        run: >-
          docker run --rm --volume "$PWD:/src" --workdir /src golang:1.26-bookworm
          bash -c 'git config --global --add safe.directory "*" && .ci/run'

  tests:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest, windows-latest]
        go: ["1.23", stable]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: ${{ matrix.go }}
      - run: go test ./...
