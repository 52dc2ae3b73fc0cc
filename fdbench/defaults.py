"""The only names of plugins that the core knows."""

SCHEMES = "proposed,fdugft,hd"
BASELINE = "hd"  # gains are measured from it, if it is among the schemes
SAVED = "saved"  # its file of solutions is checked against the draws before a run
SCENARIO = "default"
CHANNEL_MODEL = "small-cell"  # of a scenario file that names none
# Published methods that end well short of their designs' optima, so that a table must say so.
FD_BASELINES = ("fdugft", "fdcdqs")
# A plugin may not take these names. Any other built-in gives way to a plugin of the same name,
# which may be the older of the two.
RESERVED_NAMES = (
    *("proposed", "robust", "fdugft", "fdcdqs", "hd", "zf", "bfs", "refined", "saved", "command"),
    *(
        "small-cell",
        "default",
        "paper",
        "paper-aligned",
        "paper-calibrated",
        "cdqs",
        "imperfect-csi",
    ),
    *("sum-rate", "max-min"),
)
