"""A study for its reader: in the terminal, a notebook or a paper."""
