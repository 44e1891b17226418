"""The simulator, the perfect sampler and their kernels."""
