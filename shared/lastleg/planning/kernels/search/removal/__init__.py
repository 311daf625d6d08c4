"""The first half of a round: what is taken out of the routes, or moved between them."""
