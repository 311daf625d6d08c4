"""Street maps from an extract of OpenStreetMap."""
