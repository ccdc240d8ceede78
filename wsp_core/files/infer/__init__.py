"""From a grid to a `Schema`. All guessing about a bid table is here.

`sheets` picks the sheets of bids, and `table` takes each through the steps. A step changes nothing:
it yields claims, each of which gives columns a role. `sense` then judges the bids that came out.
"""
