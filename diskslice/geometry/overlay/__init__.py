"""Curves laid over each other: where they meet, and what they enclose."""
