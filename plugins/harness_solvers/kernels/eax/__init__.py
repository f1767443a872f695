"""Edge assembly crossover (Nagata and Kobayashi), at a cost that follows the edges that change.

`cycles` splits two parents' differences into AB-cycles, `blocks` picks E-sets of several, `child` edits a parent
into a child and back, and `frequency` counts the population's edges. `population` holds the tours, and
`generation` puts these together as Nagata and Kobayashi's GA does.
"""
