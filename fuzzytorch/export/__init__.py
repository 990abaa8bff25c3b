"""What is written to disk: the model file and the run folder. ``Forecaster`` is the way to both."""

__all__: list[str] = []
