"""Checks real robots before a fleet moves them."""
