"""Long simulations: frames streamed to the disk, and checkpoints."""
