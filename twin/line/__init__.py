"""What a line is: tasks, stations and plans, and the readers of their files."""
