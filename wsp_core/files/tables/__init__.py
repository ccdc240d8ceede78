"""From a grid to bids."""
