"""Where routes come from, local search and pricing, and the pool that keeps them."""
