"""The server behind `lastleg serve-vroom`. It stands in for vroom-express, and solves in its own process."""
