"""The optimisers for networks."""
