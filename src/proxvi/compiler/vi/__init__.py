"""A plain variational inequality → a box problem."""
