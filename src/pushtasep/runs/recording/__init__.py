"""Long simulations: frames streamed to the disk, and checkpoints."""

from pushtasep.former_names import moved_to

__getattr__ = moved_to("runs.recording.recorder", "record")
