"""The solver for box problems: enumerated paths, or the variables of a plain VI."""
