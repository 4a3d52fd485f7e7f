"""Recorded customers: reading them from a file, and fitting distributions to them."""

from transitions.experiment.data.customers import Customers, read_customers
from transitions.experiment.data.fitting import Fit, fit

__all__ = ["Customers", "Fit", "fit", "read_customers"]
