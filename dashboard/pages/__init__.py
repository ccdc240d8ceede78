"""A file for each page. Dash Pages finds and runs them, so nothing imports them."""
