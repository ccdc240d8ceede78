"""The server: routing, downloads, guards and runs started from the browser."""
