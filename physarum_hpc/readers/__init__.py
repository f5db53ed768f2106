"""The files of networks and demands, read into graphs and sites."""
