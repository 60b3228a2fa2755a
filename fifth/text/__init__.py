"""Files and texts, and the words that they are split into."""
