"""What all layers use: errors, arrays, files, text and size limits."""
