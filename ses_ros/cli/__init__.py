"""The `ses-ros` commands, one per module."""
