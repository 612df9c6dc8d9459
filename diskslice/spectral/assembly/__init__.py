"""Trial spaces, and the weak form on them."""
