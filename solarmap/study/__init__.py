"""A study: its recipe, its build, its store and the questions asked of it."""
