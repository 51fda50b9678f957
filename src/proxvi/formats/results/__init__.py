"""Flows, skims and saved results."""
