"""Particle velocity adjustment."""
