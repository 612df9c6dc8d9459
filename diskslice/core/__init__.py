"""Errors, checks of arguments, memory and threads."""
