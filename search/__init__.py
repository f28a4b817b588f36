"""The engines of `adversary`. Nothing here is public, and nothing here is trusted.

They know state machines, pages and edits: no policy by name, no file format, no terminal.
"""
