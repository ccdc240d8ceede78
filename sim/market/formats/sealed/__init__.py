"""The sealed auction of bundles, which the combinatorial and clock formats share."""
