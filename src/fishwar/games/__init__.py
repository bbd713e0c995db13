"""Games of any kind, and the coalitions and sharing rules that they have in common."""
