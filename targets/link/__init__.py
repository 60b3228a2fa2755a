"""The host side of the serial links. docs/link-protocol.md describes what travels on them."""
