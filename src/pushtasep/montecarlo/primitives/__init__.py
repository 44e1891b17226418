"""Seeds, random draws and sets of bits, for the sampler and the simulator."""
