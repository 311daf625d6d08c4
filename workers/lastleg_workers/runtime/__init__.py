"""What every worker shares: its life cycle, its zones, its logs and the task queue."""
