"""The online procedure as pure functions: state and batch to problem, then state and plan to updates."""
