"""A web's files: Rpath's tables and EwE's own formats."""
