"""The colony of `aco`: a MAX-MIN ant system, with a tabu search as its daemon action."""
