"""Fixed points of the noiseless dynamics: finding them, their stability, and following them through a parameter."""
