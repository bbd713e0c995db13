"""Which parameters matter: designs to solve, and indices from the solved points."""
