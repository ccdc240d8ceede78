"""Upper bounds on the best total, and the bids that they rule out."""
