"""Arrays in, arrays out. No files, no Dash."""
