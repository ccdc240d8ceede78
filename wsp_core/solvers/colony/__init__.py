"""The tuned ant colony."""
