"""The parts that figures share: styles, axes, maps and legends."""
