"""A sweep's variants, and the comparison that comes out."""
