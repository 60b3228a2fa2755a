"""Turns hot regions of guest code into WebAssembly. It is imported only once something is hot."""
