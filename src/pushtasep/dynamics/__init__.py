"""The push rule, paths and the Markov matrix."""
