"""The cases of benchmarks/validation.py, a topic to a file."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"

Row = tuple[str, str, str, bool]  # case, expected, measured, met
