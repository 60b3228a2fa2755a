"""The Intel 8051 family, on the classic 8031 board."""
