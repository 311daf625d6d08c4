"""Travel between coordinates, for the profiles that a request gives no matrices for."""
