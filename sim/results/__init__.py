"""A run's tables: making, storing, reading and exporting them."""
