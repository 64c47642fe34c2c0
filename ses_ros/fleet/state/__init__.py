"""All that a fleet must remember, the records that change it, and the gate that reads it."""
