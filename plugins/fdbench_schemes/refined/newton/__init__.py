"""Damped Newton steps on the exact rates, compiled."""
