"""From the tables of a run or a study to Plotly figures, for notebooks, pages and the report.

drawing/ has pure functions from a DataFrame to a figure. runs/ and studies/ choose the rows, and
give each figure its title and its note. catalogue.py finds a chart by its name.
"""
