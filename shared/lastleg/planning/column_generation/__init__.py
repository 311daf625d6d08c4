"""The master problem that chooses among routes, and the loop that feeds it and proves bounds."""
