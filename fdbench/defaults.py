"""The only names of plugins that the core knows."""

SCHEMES = "proposed,fdugft,hd"
BASELINE = "hd"  # gains are measured from it, if it is among the schemes
SCENARIO = "default"
CHANNEL_MODEL = "small-cell"  # of a scenario file that names none
# Published methods that end well short of their designs' optima, so that a table must say so.
FD_BASELINES = ("fdugft", "fdcdqs")
