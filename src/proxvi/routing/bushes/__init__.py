"""Sets of routes as acyclic graphs, over which trips are shared without listing a path."""
