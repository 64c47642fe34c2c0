"""Reads text, YAML and JSON with line numbers and limits, and writes files safely."""
