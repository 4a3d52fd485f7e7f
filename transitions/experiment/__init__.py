"""The verbs that users call, a file for each, and the objects that they return."""
