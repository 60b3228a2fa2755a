"""The dictionary, and each kind of thing that a name can stand for."""
