"""The layer recursion, closed forms and traces."""
