"""When to plan again, the problem to solve, and taking its plan in."""
