"""Each module lists in `SUITES` its functions, which take a `Bench` and return Markdown."""
