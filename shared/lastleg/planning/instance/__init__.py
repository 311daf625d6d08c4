"""A problem as arrays for the kernels, and their routes as visits again."""
