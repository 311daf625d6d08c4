"""Files in: problems, zones, scenarios, maps and tables."""
