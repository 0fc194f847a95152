"""The scenario schema."""
