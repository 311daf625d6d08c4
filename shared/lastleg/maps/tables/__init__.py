"""A map's nodes and roads as arrays."""
