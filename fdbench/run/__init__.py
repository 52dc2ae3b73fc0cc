"""Plan the trials, execute them, store the results."""
