"""Branch and cut, for many re-solves of one book and for books of long XOR menus."""
