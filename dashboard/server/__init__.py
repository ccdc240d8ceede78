"""The web server around the app: its guards, its base path and its downloads."""
