"""The web page that steps through a run."""
