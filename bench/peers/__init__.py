"""C compilers, whose code ours is compared with."""
