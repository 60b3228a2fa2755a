"""BUILD1: programs that run without the session."""
