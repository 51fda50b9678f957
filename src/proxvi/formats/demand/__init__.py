"""Trips tables, as CSV or OMX, and their match to a network's zones."""
