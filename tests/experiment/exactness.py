def is_near(estimate, exact=None):
    """Within two half-widths, which is some four standard errors."""
    exact = estimate.exact if exact is None else exact
    return abs(estimate.mean - exact) <= 2 * estimate.half_width
