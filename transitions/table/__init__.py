"""The model language: records, collections, the world, rules and metrics."""
