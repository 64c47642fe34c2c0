"""The same fleet and faults, with goals, closures, and robots that join and leave."""
