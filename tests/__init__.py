"""A package, so that the `tests` that Ciw installs cannot shadow this one."""
