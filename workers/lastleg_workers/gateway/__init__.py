"""The HTTP interface and the live map."""
