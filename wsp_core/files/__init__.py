"""Bid files: tables, workbooks, CATS and OR-Library."""
