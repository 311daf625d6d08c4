"""The processes of lastleg, each a thin loop around the library. Nothing here is a public Python interface."""
