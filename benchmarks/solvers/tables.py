"""The benchmark's results as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean, geometric_mean

from measuring import AGAINST_THE_CLOCK, FROZEN, LEARNING, Trial
from peers import PEERS

SOLVERS = ("aco", "exact", "acs", "greedy", *PEERS)
Families = dict[str, list[Trial]]


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def percent(share: float) -> str:
    return f"{round(100 * share, 3) + 0.0:.{3 if abs(share) < 0.01 else 1}f}%".replace("-", "−")


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9 else f"{seconds:.2g} s"


def gaps(trials: list[Trial], solver: str) -> list[float]:
    return [gap for trial in trials for gap in trial.gaps(solver)]


def seconds(trials: list[Trial], solver: str) -> float:
    """The geometric mean over the books of the mean over the seeds."""
    runs = [t.answers[solver] for t in trials if solver in t.answers]
    return geometric_mean(fmean(a.seconds for a in answers) for answers in runs)


def headline(families: Families) -> str:
    heads = ["family", "books", "effort", "time", "mean gap", "worst gap", "hits", "gap to bound"]
    return table([*heads, "to best peer"], (_headline(*family) for family in families.items()))


def _headline(family: str, trials: list[Trial]) -> list[object]:
    own = gaps(trials, "aco")
    runs = [(t, *run) for t in trials for run in zip(t.answers["aco"], t.bounds, strict=True)]
    lead = fmean(a.total / max(t.best(PEERS), t.book.known) - 1 for t, a, _ in runs)
    return [
        family,
        len(trials),
        "1 s" if family in AGAINST_THE_CLOCK else "default",
        duration(seconds(trials, "aco")),
        percent(fmean(own)),
        percent(max(own)),
        f"{fmean(gap < 1e-9 for gap in own):.0%}",
        percent(fmean(1 - answer.total / bound for _, answer, bound in runs)),
        ("+" if lead > 5e-6 else "") + percent(lead),
    ]


def rivals(families: Families) -> str:
    """Mean gap and time of every solver, and on how many books it had a proof."""
    rows = ([family, *(_cell(ts, s) for s in SOLVERS)] for family, ts in families.items())
    return table(["family", *SOLVERS], rows)


def _cell(trials: list[Trial], solver: str) -> str:
    if not (own := gaps(trials, solver)):
        return "not run"
    proofs = sum(all(a.proved for a in t.answers[solver]) for t in trials if solver in t.answers)
    return f"{percent(fmean(own))}, {duration(seconds(trials, solver))}" + (
        f" ({proofs})" if proofs else ""
    )


def speedups(families: Families) -> str:
    heads = ["family", "aco: fastest peer", "aco: HiGHS", "exact: fastest peer", "exact: HiGHS"]
    return table(heads, _speedups(families))


def _speedups(families: Families) -> Iterator[list[str]]:
    for family, trials in families.items():
        if family not in AGAINST_THE_CLOCK:
            quickest = geometric_mean(min(t.answers[p][0].seconds for p in PEERS) for t in trials)
            theirs, ours = (quickest, seconds(trials, "HiGHS")), ("aco", "exact")
            ratios = [peer / seconds(trials, solver) for solver in ours for peer in theirs]
            yield [family, *(f"{ratio:.{0 if ratio >= 10 else 1}f}×" for ratio in ratios)]


def trails(families: Families) -> str:
    """The colony against itself with frozen trails, and the paired difference of their gaps."""
    heads = ["family", "learning", "frozen", "the trails gain (± standard error)"]
    return table(heads, (_trails(*family) for family in families.items()))


def _trails(family: str, trials: list[Trial]) -> list[str]:
    pairs = zip(gaps(trials, FROZEN), gaps(trials, LEARNING), strict=True)
    differences = [frozen - live for frozen, live in pairs]
    mean, n = fmean(differences), len(differences)
    error = (sum((d - mean) ** 2 for d in differences) / n / max(n - 1, 1)) ** 0.5
    own = [_cell(trials, solver).split(" (")[0] for solver in (LEARNING, FROZEN)]
    return [family, *own, f"{percent(mean)} ± {percent(error)}"]


def details(families: Families) -> str:
    """The families measured against the clock, by kind of book."""
    kinds: Families = {}
    for trial in (t for family in ("orlib", "single-unit") for t in families.get(family, [])):
        kinds.setdefault(trial.book.name.split("-")[0], []).append(trial)
    rows = (
        [kind, len(ts), percent(fmean(gaps(ts, "aco"))), percent(_least_lead(ts))]
        for kind, ts in kinds.items()
    )
    return table(["kind", "books", "aco's mean gap", "its least lead over HiGHS"], rows)


def _least_lead(trials: list[Trial]) -> float:
    return min(1 - t.best(["HiGHS"]) / a.total for t in trials for a in t.answers["aco"])
