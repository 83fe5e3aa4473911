# Checked against the workflow schema by tests/book, but not yet run on GitHub.
# Deploying needs Settings > Pages > Source set to "GitHub Actions".
name: book
on:
  push:
  pull_request:
  schedule:
    - cron: "17 4 * * 1"
permissions:
  contents: read
jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version: "3.11", cache: pip, cache-dependency-path: requirements/verify.lock }
      - if: github.event_name != 'schedule'
        run: make verify
      - if: github.event_name == 'schedule'
        run: make verify-deep
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with: { fetch-depth: 0 } # tests/release reads the released chapters from the history
      - uses: actions/setup-python@v6
        with: { python-version: "3.11", cache: pip, cache-dependency-path: requirements.lock }
      - run: make pyodide
      - run: echo "GPITS_PYODIDE=$PWD/_build/pyodide" >> "$GITHUB_ENV"
      - run: make lint lint-scripts
      - run: make book
      - run: make test
      - run: make test-study
      - run: make test-oldest
      - if: github.event_name == 'schedule'
        run: make test-weekly
  newest:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version: "3.x", cache: pip, cache-dependency-path: requirements/test.lock }
      - run: make test-newest
  deploy:
    if: github.event_name == 'push' && github.ref == 'refs/heads/main'
    needs: [verify, test] # not newest: a new release of Python must not block publishing
    runs-on: ubuntu-latest
    permissions: { contents: read, pages: write, id-token: write }
    environment: { name: github-pages, url: "${{ steps.pages.outputs.page_url }}" }
    concurrency: pages
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: { python-version: "3.11", cache: pip, cache-dependency-path: requirements/book.lock }
      - run: make pyodide # to make the bytecode; readers still get Pyodide from its CDN
      - run: make book
      - uses: actions/upload-pages-artifact@v5
        with: { path: _build/html }
      - id: pages
        uses: actions/deploy-pages@v5
