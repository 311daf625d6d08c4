"""Recomputes a plan's legality and cost from the problem alone. It is plain, and shares no rule with the kernels."""
