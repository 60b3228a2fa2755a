"""Looks at compiled words: their stack effects, their code, and where their time goes."""
