"""The best network within a budget: grown, then searched for, and set against others."""
