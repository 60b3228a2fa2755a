"""The Intel 8086 and the PC built around it."""
