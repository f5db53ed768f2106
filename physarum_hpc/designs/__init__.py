"""The best network within a budget: starts grown by the dynamics, a local search, and scores against others."""
