"""The baseline's net. A window is scaled, read for evidence, encoded, and given to the rules, in that order."""

from fuzzytorch.nets._baseline._encoder import term_names as term_names
from fuzzytorch.nets._baseline._layout import Layout as Layout
from fuzzytorch.nets._baseline._net import BaselineNet as BaselineNet, Distribution as Distribution, Split as Split
from fuzzytorch.nets._baseline._rules import TESTED as TESTED, term_weights as term_weights
