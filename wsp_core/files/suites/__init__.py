"""The formats of benchmark suites."""
