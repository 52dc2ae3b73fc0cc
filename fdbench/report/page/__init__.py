"""The report's folder and its page, which holds the tables and the figures."""
