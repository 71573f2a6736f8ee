"""Planning when task times are only known as a set of scenarios."""
