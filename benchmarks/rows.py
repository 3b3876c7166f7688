"""The rows of the benchmark's table."""


def seconds(time: float) -> str:
    return f"{1000 * time:.1f} ms" if time < 1 else f"{time:.1f} s"


def _row(measure: str, figures: str, result: str, target: str, met: bool) -> str:
    verdict = ("yes" if met else "**no**") * bool(target)
    return f"| {measure} | {figures} | {result} | {target} | {verdict} |"


def faster(measure: str, ours: float, theirs: float, target: float = 0) -> str:
    figures, ratio = f"{seconds(ours)} against {seconds(theirs)}", theirs / ours
    result = f"{ratio:.3g} ×" if ratio < 100 else f"{ratio:,.0f} ×"
    return _row(measure, figures, result, f"{target:g} ×" if target else "", ratio >= target)


def under(measure: str, figures: str, value: float, limit: float, unit: str) -> str:
    target = f"under {limit:g} {unit}" if limit else ""
    return _row(measure, figures, f"{value:.3g} {unit}", target, value < limit)


def share(measure: str, ours: float, theirs: float, limit: float = 0) -> str:
    return under(measure, f"{seconds(ours)} against {seconds(theirs)}", ours / theirs, limit, "×")
