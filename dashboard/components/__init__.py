"""What several pages are made of, with the callbacks that belong to it."""
