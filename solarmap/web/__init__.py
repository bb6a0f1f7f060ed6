"""The page: layout, callbacks, figures and routes."""
