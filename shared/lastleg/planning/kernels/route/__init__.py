"""The rules of one route. Search and pricing both build on these."""
