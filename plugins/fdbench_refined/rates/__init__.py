"""The quantities of a point, their gradient and an estimate of their curvature, in compiled code.

It shares no formula with the judge.

- `factors` keeps a covariance as L D Lᴴ;
- `layout` lists what each phase sends and detects;
- `receivers` computes the quantities with MMSE-SIC receivers;
- `gradient` and `curvature` go back from the quantities to the precoders.
"""
