"""Work that is started from the browser, and the limits on it."""
