"""What is done with finished results: tables, comparisons, merging, replays and exports."""
