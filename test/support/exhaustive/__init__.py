"""Explores every state that a tiny fleet can reach with the real executor and journal."""
