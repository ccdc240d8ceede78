"""Pure functions from a DataFrame to a Plotly figure, which is a plain dict."""
