"""Damped Newton steps on the exact rates, compiled.

`curvature` holds the Hessian in factored form. Up to 200 beam variables a phase (`DENSE_SIZE` in
`iterate`), which covers the paper's cell, `system` forms and factorises one dense block for each
phase. Past that, it forms only small diagonal blocks, which precondition a few steps of conjugate
gradients.

A step follows a curve that keeps the rank of the beam matrix, because under strong SI a straight
step would fill the receiver's last free dimensions. `distortion` enters by the chain rule, on
whitened channels.
"""
