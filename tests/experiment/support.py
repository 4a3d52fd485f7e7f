import re
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"


def is_near(estimate, exact=None):
    """Within two half-widths, which is some four standard errors."""
    exact = estimate.exact if exact is None else exact
    return abs(estimate.mean - exact) <= 2 * estimate.half_width


def rush_with(name=""):
    """Return the text of rush.py with at most one of its models, since each takes time to load."""
    return re.sub(rf"(?m)^(?!{name} )\w+ = hurrying_when.*", "", (CASES / "rush.py").read_text())
