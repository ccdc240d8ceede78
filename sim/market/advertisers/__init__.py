"""The advertiser agent: its bids and budget, rings, entry and exit, and its choice of provider."""
