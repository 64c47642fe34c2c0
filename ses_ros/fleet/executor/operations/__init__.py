"""What the executor does on live routes: goals, closures, and robots that join and leave."""
