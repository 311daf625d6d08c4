"""Reaching a server, and who else is alive on it."""
