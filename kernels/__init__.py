"""Run-time support in Fifth source, shipped as package data."""
