"""A user's function: its process, what it reads, and what it returns."""
