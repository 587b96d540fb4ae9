name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: pyproject.toml
      - uses: actions/setup-node@v4
        if: runner.os == 'Linux'
        with:
          node-version: "20"
      - name: A first run, with nothing compiled
        run: scripts/run solve ta01 --time-limit 5
        timeout-minutes: 15
      - name: Style, types, the manual and the tests
        if: runner.os == 'Linux'
        run: .ci/run
      - name: The tests
        if: runner.os != 'Linux'
        run: scripts/test
