"""The SQLite file of trials, and when a stored trial may be reused."""
