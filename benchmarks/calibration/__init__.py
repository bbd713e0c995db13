"""Whether `ok` means right: random cells far from the defaults, against independent answers."""
