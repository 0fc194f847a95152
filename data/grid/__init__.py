"""The distribution grid, from the files of pandapower and power-grid-model."""
