"""Asking and answering. Only this folder calls the engines in `search`."""
