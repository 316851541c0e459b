name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container:
      # The minimum Rust version, on Debian, whose packages .ci/run installs.
      image: rust:1.95-bookworm
      # Reaps the processes that the cluster tests orphan.
      options: --init
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - run: bash .ci/run
