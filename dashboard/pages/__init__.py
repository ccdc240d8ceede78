"""What each page says, as blocks that the app and the report both draw."""
