"""The layer recursion, which sums the multiline queues of a sector."""
