"""From a grid to a `Schema`. All guessing about a bid table is here.

`sheets` picks the sheets of bids, and `table` takes each through the steps. A step gives no column
a role itself: it yields claims, which the sheet's `Survey` adopts.
"""
