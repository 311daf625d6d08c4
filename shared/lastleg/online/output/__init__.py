"""What followers are told, and what those who ask are told."""
