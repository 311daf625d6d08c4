"""The routes that vehicles follow, between one plan and the next."""
