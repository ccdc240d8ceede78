"""From a grid and its `Schema` to bids. Nothing here looks at a heading, or guesses.

`rows` labels the rows, `goods` reads what they ask for, `table` makes bids of one sheet, and
`assembly` makes a book of all sheets.
"""
