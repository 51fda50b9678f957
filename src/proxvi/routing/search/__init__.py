"""Shortest paths: by a contraction hierarchy, or by Dijkstra's method."""
