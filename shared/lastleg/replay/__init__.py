"""A recorded day through the online procedure, and its figures."""
