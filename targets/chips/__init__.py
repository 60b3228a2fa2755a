"""Chips that several boards have."""
