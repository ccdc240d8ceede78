"""From bytes to a grid of text, numbers and dates."""
