"""Makes the baseline's weights in fuzzytorch/pretrained again. docs/baseline.md describes them."""
