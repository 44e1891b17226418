"""The push rule, the processes that commute with it, paths and the Markov matrix."""
