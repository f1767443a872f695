"""Honjo's path insertion, which is IPSO's move and the GA's crossover.

`paths` has the method's steps, `places` finds where a path adds least, `marks` says which cities
are in a path, and `strips` holds the tours. They give exactly the literal method's tour, city for
city and place for place.
"""
