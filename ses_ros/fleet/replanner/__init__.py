"""What the replanner decides: when to search, and what to propose."""
