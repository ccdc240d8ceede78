"""Advertisers that play a best reply. A market without `best_reply` uses none of this.

An advertiser bids its value less a margin on every bundle: Bernheim and Whinston's profit target.
Margins are found by damped best-response dynamics, in weeks of practice and then in the market.
"""
