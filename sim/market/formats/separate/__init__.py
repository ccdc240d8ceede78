"""Simultaneous sealed auctions, one for each good, and how advertisers bid in them."""
