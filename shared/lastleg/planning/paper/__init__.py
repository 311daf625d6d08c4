"""The paper's own time-expanded MILP: the reference and the baseline."""
