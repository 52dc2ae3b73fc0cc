"""The shared engine for successive convex approximation."""
