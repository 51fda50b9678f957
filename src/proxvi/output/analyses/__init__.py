"""Each analysis as JSON and for a terminal."""
