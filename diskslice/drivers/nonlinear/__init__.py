"""Newton's method, for steady equations and for the steps of those in time."""
