"""Pure functions from tables to Plotly figures, written as plain dicts for speed."""
