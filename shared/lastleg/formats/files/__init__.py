"""A file's bytes and text, and faults that point into it."""
