"""When stations can be freed, as learning shortens the tasks of a batch."""
