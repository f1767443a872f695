"""The sources of the built-in solvers."""

HONJO = (
    "Honjo, A Study on Approximate Solution Methods for the TSP "
    "Based on Particle Swarm Optimization (2016)"
)
ISHIKAWA = (
    "Ishikawa, Suzuki, Yamamoto and Furukawa, Solving Large-Scale TSP by Divide and Conquer "
    "Applying Local Clustering Organization"
)
IDE = "Ide, Hasegawa and Anada, A New Solution Algorithm of the TSP"
HIRAIWA = "Hiraiwa, Simulated Annealing with Crossover on Good Solutions Found During the Search"
KUGA = (
    "Kuga and Takahashi, Verification of Centralized Multiple Crossover "
    "through Diversity Measurement to Solve the TSP"
)
NAGATA = (
    "Nagata and Kobayashi, A Powerful Genetic Algorithm Using Edge Assembly Crossover for the TSP"
)
APPLEGATE = "Applegate, Cook and Rohe, Chained Lin-Kernighan for Large Traveling Salesman Problems"
