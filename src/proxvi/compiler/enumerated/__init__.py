"""A network whose paths are all enumerated → a box problem."""
