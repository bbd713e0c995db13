"""Food webs: their files, their balance and their dynamics. Nothing here knows of games."""
