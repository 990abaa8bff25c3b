"""Finding rules without gradients, in plain functions. Callbacks and estimators are the ways to them."""

__all__: list[str] = []
