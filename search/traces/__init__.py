"""The worst edits of a given trace."""
