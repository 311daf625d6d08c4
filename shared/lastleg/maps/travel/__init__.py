"""Ways and legs on a map."""
