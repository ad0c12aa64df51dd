"""What Python programs call: the whole analysis, and the causal tree as an estimator."""
