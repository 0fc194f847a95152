"""From a grid of cells, and the text around it, to tables."""
