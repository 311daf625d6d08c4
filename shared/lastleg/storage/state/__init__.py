"""Writing a zone's state, and reading it and its history."""
