"""The optimisers for networks. They share no code with the judge.

`refined` and `hd` use NumPy alone, and are built from the modules below. `wmmse` has a module of
its own, and shares `description`.

- `description` scales the network, and `reception` gives each stream's rate and gradient;
- `goal` states the objective and the constraints, and `merit` the function that is maximised;
- `ascent` climbs from many `starts` at once;
- `search` thins the starts and tries neighbours, for each choice of cancellations in `decoding`;
- `optimiser` says which designs are searched.
"""
