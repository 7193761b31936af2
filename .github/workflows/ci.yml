name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container: debian:12  # for its Coq 8.16.1 and Python 3.11
    timeout-minutes: 40
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates git python3 python3-venv
      - uses: actions/checkout@v4
      - run: .ci/run
