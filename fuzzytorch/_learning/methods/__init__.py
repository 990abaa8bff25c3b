"""How each kind of model gets from a problem to a predictor."""

from fuzzytorch._learning.methods._choice import method_for as method_for
from fuzzytorch._learning.methods._method import Trained as Trained

__all__: list[str] = []
