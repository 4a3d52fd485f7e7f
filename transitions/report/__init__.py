"""Results as text, HTML, LaTeX and figures."""
