"""The cell, a solution to it, and the judge. NumPy only."""
