"""Street maps, as other tools give them and as they are stored."""
