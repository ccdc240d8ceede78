"""What advertisers could have done: least winning prices, other shadings, and regret."""
