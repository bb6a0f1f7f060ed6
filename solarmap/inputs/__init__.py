"""Users' files, turned into checked, typed values."""
