"""The floor: maps, locations, lanes and their geometry."""
