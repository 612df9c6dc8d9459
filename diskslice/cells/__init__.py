"""The hp method: many curved cells, each the image of a square."""
