"""Plan the trials and execute them."""
