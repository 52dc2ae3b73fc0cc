"""Statistics, tables, figures and the HTML page."""
