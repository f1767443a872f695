"""IPSO: particle swarm optimisation by path insertion, and its local and parallel forms."""
