"""Road distances: a file becomes a square, whose rows are then matched to the places."""
