"""A trained net in use: its forecasts, its file and its updates."""
