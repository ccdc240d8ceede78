"""Branch and cut, for many questions about one book and for books of long XOR menus."""
