"""What the right-hand panel says for each kind of selection."""
