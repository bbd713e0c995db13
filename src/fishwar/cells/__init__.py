"""From points to cubes: solving cells, keeping them, and gathering them."""
