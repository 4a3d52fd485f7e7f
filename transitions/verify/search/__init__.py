"""The search for a run that breaks a model."""
