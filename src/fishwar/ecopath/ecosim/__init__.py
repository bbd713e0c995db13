"""Ecosim: flows, steady states and their stability."""
