"""The files of the program Ecopath with Ecosim (EwE): its XML and its Access databases."""
