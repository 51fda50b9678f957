"""The paths that column generation has found, and the detours between them."""
