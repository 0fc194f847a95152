"""A controller: it minimises a network's cost over a horizon, and says why if it cannot."""
