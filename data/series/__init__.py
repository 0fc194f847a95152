"""Time series: from a file to one checked value per step."""
