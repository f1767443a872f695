"""Edge assembly crossover (Nagata and Kobayashi), at a cost that follows the edges that change.

`population` holds the tours, `cycles` splits two parents' differences into AB-cycles, `blocks`
picks E-sets of several, and `child` edits a parent into a child and back, in a `workshop`. `joins`
joins its subtours.

`generation` puts these together as Nagata and Kobayashi's GA does, with `frequency` counting the
population's edges. `ranked` is `auto`'s quicker way to breed, with `tally` counting them.
"""
