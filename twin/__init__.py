"""A digital twin that keeps an assembly line balanced while it runs."""
