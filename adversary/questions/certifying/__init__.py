"""From evidence to a certificate on disk."""
