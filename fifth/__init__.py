"""Fifth: an interactive cross-compiler for a stack language that programs several processors at once."""
