"""The search for the best of many local optima.

- `design` says what may be chosen, and `decoding` in which orders links may be decoded;
- `fresh` and `neighbours` give the points from which the ascent begins, with the help of `starts`;
- `ascents` runs it, and keeps the best feasible point;
- `halving` drops the worse points round by round, and `polish` finishes the best;
- `within_design` puts these together;
- `continuation` carries points from strong SI to weak.
"""
