"""The perfect sampler of the stationary law."""
