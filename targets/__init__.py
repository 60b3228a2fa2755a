"""Processors and wires. This package knows operations, never Fifth text."""
