"""Pictures of states and moves, for Matplotlib and TikZ."""
