"""Lays lanes over the free floor of a map."""
