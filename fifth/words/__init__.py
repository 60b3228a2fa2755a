"""The built-in words. Every module here is imported at start-up, so each keeps heavy imports inside its handlers."""
