"""The source-level debugger.

Compiled words are left as they are. A word that the user wants to look into gets a *copy*, compiled from the same
operations with a *probe* before each of its words, where the whole data stack is in memory. A probe tests its bit
in a map on the board, and if that is set calls the host, over the link if the board has one.
"""
