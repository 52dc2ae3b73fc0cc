"""Channel, solution, scenario and study files."""
