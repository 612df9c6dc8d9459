"""The loops that every method shares: toward a tolerance, and for eigenmodes."""
