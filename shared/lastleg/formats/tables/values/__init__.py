"""Numbers, times and days as people write them."""
