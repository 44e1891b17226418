"""File formats, and writing a file whole or not at all."""
