"""What bundles are worth to an advertiser, and which of them it names."""
