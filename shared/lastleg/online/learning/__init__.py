"""What a zone learns from its own history."""
