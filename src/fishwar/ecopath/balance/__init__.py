"""Ecopath: the web as it is today."""
