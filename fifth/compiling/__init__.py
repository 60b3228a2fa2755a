"""From words to trees of operations. `compiler` makes the pass, and the other modules serve it."""
