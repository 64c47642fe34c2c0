"""Carries a fleet over to an edited site or to its next plan, by name and position."""
