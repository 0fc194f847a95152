"""The one network model: markets, links, devices and emission caps, with their equations."""
