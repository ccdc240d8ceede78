"""The Mesa model, its agents and their messages."""
