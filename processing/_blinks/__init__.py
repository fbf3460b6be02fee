"""Finding blinks, and the spatial filter that removes them."""
