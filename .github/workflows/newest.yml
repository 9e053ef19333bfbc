# Tries the newest Python and the newest version of every package, in place of the locked ones. A failure here is an
# early warning: what the lock file installs still works.
name: newest
on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - python: "3.14"  # the newest that has all packages of the tests
            target: test-all
          - python: "3.x"
            target: figures
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # the tests run the examples of the released manual
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
      - uses: mamba-org/setup-micromamba@v2  # for the test of environment.yml
      - run: make --keep-going ${{ matrix.target }} LOCK=
