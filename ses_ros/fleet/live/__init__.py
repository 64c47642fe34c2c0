"""What a fleet has once its routes may change: lanes, routes, goals and closures."""
