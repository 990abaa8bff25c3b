"""The default model: effects, and a baseline for what they leave."""

from fuzzytorch._learning.methods._effects._method import WithEffects as WithEffects
