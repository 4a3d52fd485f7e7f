"""Machine code that explores a chain, and that sweeps over one."""
