"""Joins a session to the editor, which knows nothing of Fifth."""
