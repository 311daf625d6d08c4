"""How input is checked: the base of every model, the limits, and faults that name their field."""
