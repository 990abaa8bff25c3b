"""From samples to a trained net."""
