"""A journal's file over a long life: its format, its size and its copies."""
