"""What a design adds to a grid in kilometres, so that its costs are those on the ground. Positions are in cells."""
