"""What to run: settings, draws, sweeps and the plan."""
