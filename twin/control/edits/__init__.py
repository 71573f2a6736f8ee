"""Taking up an edited line file while units of the old one are still on the line.

The twin runs on a *bridge*, which has the tasks and stations of both files, until the last old unit
has left. The new plan comes in as an ordinary revision, so every unit gets all of one file's tasks.
"""
