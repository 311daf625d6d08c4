"""VROOM's JSON formats, as its API page defines them at version 1.15: a request in, and a solution out."""
