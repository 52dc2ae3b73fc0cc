"""The only names of plugins that the core knows."""

SUM_RATE = "sum-rate"  # the default objective, and the problem of a scheme that knows no other
MAX_MIN = "max-min"
RATE_OBJECTIVES = (SUM_RATE, MAX_MIN)
OBJECTIVES_PACKAGE = "fdbench_objectives"
# As a plain text, these always mean the built-in ones. Any later name may be a user's own.
FIRST_OBJECTIVES = (*RATE_OBJECTIVES, "energy-efficiency")
SCHEMES = "proposed,fdugft,hd"
NETWORK_SCHEMES = "refined,wmmse,hd"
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
    *RATE_OBJECTIVES,
)
SOLVER_NAMES = ("cvxopt", "native", "clarabel", "picos")  # of the engine
SHARED_SOLVER_NAMES = ("cvxopt", "clarabel")  # those that CVXPY or PICOS knows too
# For help and messages.
EXAMPLE_SCHEME = "fdugft:groups=3"
OTHER_OBJECTIVES = "energy-efficiency, power, proportional-fair, secrecy, radar-sinr"
SOLVERS = "cvxopt (default), native, clarabel, picos or picos.NAME"
ORDER_CHOOSER = "refined:order=free"
