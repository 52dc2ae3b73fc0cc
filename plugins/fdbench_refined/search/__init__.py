"""The search for the best of many local optima.

- `design` says what may be chosen, and `decoding` in which orders links may be decoded;
- `starts` and `neighbours` give the points from which the ascent begins;
- `ascents` runs it, and keeps the best feasible point;
- `halving` drops the worse points round by round, and polishes the best;
- `continuation` carries points from strong SI to weak.
"""
