"""Runners for the tables in docs/results.md."""
