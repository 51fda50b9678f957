"""Encodings, CSV, numbers and ids: what every reader and writer shares."""
