"""The solver for generated paths: column generation around a restricted master on detours."""
