"""The names that `method` takes."""

DEFAULT = "auto"
RULES = ("longest", "tdl", "tds", "followers", "latest")
MINDING_MOVES = (DEFAULT, "encore", "beam")
"""These rebalance from the plan in force. The others solve from scratch."""
METHODS = {
    "straight": (DEFAULT, "encore", "salome", "rules", *RULES),
    "two_sided": (DEFAULT, "pr_bdp", "beam", "rules", *RULES),
    "u": (DEFAULT,),
}
