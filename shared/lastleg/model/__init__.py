"""The types that every part shares, with their checks. No I/O."""
