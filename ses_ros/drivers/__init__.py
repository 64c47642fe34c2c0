"""Drivers, which turn move permissions into motion."""
