"""The Zilog Z80, and a board after the RC2014."""
