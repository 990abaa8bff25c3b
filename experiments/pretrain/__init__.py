"""Makes the rule bases in fuzzytorch/pretrained again. docs/auto.md describes them."""
