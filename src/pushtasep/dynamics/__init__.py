"""The push rule, paths, the Markov matrix and time evolution."""
