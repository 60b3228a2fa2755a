"""What the keys do. A command is a function of the workbench; `editor.keymap` gives each its keys."""
