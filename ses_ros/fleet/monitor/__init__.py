"""What the monitor decides: which poses to believe, and who has arrived or is delayed."""
