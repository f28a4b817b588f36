"""Reineke and Salinger's "On the Smoothness of Paging Algorithms", in a form that runs."""
