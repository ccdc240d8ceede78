"""The Dash app and the HTML report. Both draw the same pages from stored tables."""
