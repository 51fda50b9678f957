"""proxvi's own format: a network or a plain VI, in YAML or JSON."""
