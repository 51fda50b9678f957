"""From a problem to its outcome."""
