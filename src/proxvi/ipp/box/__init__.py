"""The solver for box problems: enumerated paths, or a plain inequality's variables."""
