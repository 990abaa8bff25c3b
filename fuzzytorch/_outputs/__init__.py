"""What a run leaves: its files, pictures and report."""
