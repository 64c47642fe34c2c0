"""One module for each format of a map or a roadmap."""
