"""Whole runs, which read, learn, score and write."""
