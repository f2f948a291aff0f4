"""Long simulations of level and power. Each module stores its figures in a JSON file beside it."""
