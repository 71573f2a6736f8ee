"""The cyber line and its decisions. Events go in and commands come out: no I/O, no clock."""
