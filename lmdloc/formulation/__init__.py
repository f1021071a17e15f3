"""The paper's mixed-integer model: in PySCIPOpt in ``milp``, and in CVXPY in ``matrix_form``.

A door c is served by a vehicle from depot d (z), or by courier k (w). Each fleet drives arcs (x)
with loads (y), and leaves b_i at stop i: a door's parcel, or all that arrives at a locker::

    minimise   Σ cost_ij x_ij + Σ fee_ck w_ck                                (1)
    such that  Σ_d z_dc + Σ_k w_ck = 1          for each door c              (2)
               Σ_c w_ck ≤ 1                     for each courier k           (3)
               b_l ≤ W_l z_l                    for each locker l            (4)
               Σ_j x_ij = Σ_j x_ji = z_i        for each fleet and stop i    (5), (11), (17)
               Σ_j y_ji − Σ_j y_ij = b_i        for each fleet and stop i    (7), (13), (19)
               y_ij ≤ Q x_ij                    for each fleet and arc       (9), (15), (21)

``network`` holds its sets and parameters, from which every solver works.
"""
