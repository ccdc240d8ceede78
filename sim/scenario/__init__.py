"""What a market is: the schema, its loading and checks, and the goods and draws that it fixes."""
