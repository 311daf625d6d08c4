"""The register of zones, and the stored formats of their definitions and states."""
