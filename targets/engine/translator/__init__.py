"""Runs guest code as WebAssembly: interpreted at first, and translated once it is hot. Short runs never import it."""
