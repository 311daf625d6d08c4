"""A first zone and scenario for a firm's own orders, and what had to be assumed for them."""
