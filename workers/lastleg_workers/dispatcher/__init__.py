"""The only writer of a zone's state: poses each update to the solvers, checks the plan, and commits it."""
