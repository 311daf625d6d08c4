"""What vehicles report, and what is made of it."""
