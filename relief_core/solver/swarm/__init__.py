"""IMPSO_HCS, the particle swarm with hill climbing of the paper's section 3. Only `repair.py` is our addition.

3.2.1  a particle's position                     encoding/positions.py
3.2.2  the first swarm                           particles.start
3.2.3  constrained dominance, and the archive    encoding/evaluation.dominates, encoding/archive.offer
3.2.4  crowding distance, eq. 20                 encoding/archive._measure_crowding
3.2.5  velocity and position, eqs. 21 to 24      particles.step
3.2.6  mutation, and turning back at a bound     particles.mutate, particles.step
3.2.7  personal and global bests                 particles.remember, particles.fly
3.2.8  hill climbing with sidestep               climbing.py
3.3    the order of the steps                    flight.py
"""
