"""What all pictures share: the canvas, colours, shapes, captions and curves."""
