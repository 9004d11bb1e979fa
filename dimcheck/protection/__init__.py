"""When each protective device opens, and how a fault is cleared."""
