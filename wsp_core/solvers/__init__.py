"""The solvers. Each is a function from a packing, its LP relaxation and a budget to a `Found`."""
