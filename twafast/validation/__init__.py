"""Checks of twafast against public records, simulations and the papers."""
