"""People's tables, in and out. Nothing here knows of webs or configs."""
