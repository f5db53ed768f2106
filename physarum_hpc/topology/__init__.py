"""Classes of networks: the structure of a backbone, its name, and how members are shared among them."""
