from relia_sym.cli import common, verify

EXAMPLE = "relia-sym precision tool-wear --points 1000"


def command(
    targets: common.Targets = None,
    points: common.Points = verify.POINTS,
    seed: common.Seed = 0,
    as_json: common.Json = False,
) -> None:
    """Compare each evaluator with its formula in mpmath."""
    verify.check(targets, points, seed, None, claims=False, as_json=as_json)
