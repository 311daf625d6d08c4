"""The first legal plan, and the orders and vehicles that no plan can include."""
