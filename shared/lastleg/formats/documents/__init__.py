"""Whole files: problems, zones, scenarios, maps, events and exports."""
