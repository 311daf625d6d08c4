"""From each vehicle's tasks and breaks, in turn, to VROOM's output."""
