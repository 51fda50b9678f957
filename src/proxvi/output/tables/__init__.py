"""A result as columns, and their export."""
