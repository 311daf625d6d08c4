"""What an operator does: changing a zone, backups, tokens and health."""
