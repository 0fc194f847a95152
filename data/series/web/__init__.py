"""Series that are fetched: from an address, or from a service by its name."""
