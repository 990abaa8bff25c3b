"""Hydra configuration groups, installed as ``fuzzytorch.configs``."""
