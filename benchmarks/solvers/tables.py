"""The benchmark's results as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean, geometric_mean

from measuring import AGAINST_THE_CLOCK, BUNDLES, TIMED, Trial
from peers import PEERS

SOLVERS = ("exact", "acs", "greedy", *PEERS)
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
    runs = ((f, ts, name) for f, ts in families.items() for name in ("aco", TIMED))
    return table([*heads, "proved"], (_headline(*run) for run in runs if gaps(*run[1:])))


def _headline(family: str, trials: list[Trial], name: str) -> list[object]:
    own = gaps(trials, name)
    runs = [run for t in trials for run in zip(t.answers[name], t.bounds[name], strict=True)]
    return [
        family,
        len(trials),
        "1 s" if name == TIMED else "default",
        duration(seconds(trials, name)),
        percent(fmean(own)),
        percent(max(own)),
        f"{hits(own):.0%}",
        percent(fmean(1 - answer.total / bound for answer, bound in runs)),
        f"{fmean(answer.proved for answer, _ in runs):.0%}",
    ]


def hits(gaps: list[float]) -> float:
    """The share of runs that reach the reference."""
    return fmean(gap < 1e-9 for gap in gaps)


def proofs(families: Families) -> str:
    """The time that `exact` takes on large bundles, by the size of the book."""
    sizes: Families = {}
    for trial in (t for family in BUNDLES for t in families.get(family, [])):
        auction = trial.book.auction
        sizes.setdefault(f"{auction.n_bids:,} on {auction.n_goods:,}", []).append(trial)
    rows = ([size, len(trials), cell(trials, "exact")] for size, trials in sizes.items())
    return table(["bids on goods", "books", "exact"], rows) if sizes else ""


def rivals(families: Families) -> str:
    """Mean gap and time of every solver, and on how many books it had a proof."""
    rows = (
        [family, cell(ts, _best_aco(ts)), *(cell(ts, solver) for solver in SOLVERS)]
        for family, ts in families.items()
    )
    return table(["family", "aco", *SOLVERS], rows)


def _best_aco(trials: list[Trial]) -> str:
    return TIMED if TIMED in trials[0].answers else "aco"


def cell(trials: list[Trial], solver: str) -> str:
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


def details(families: Families) -> str:
    """The families measured against the clock, by kind of book."""
    kinds: Families = {}
    for trial in (t for family in ("orlib", "single-unit") for t in families.get(family, [])):
        kinds.setdefault(trial.book.name.split("-")[0], []).append(trial)
    rows = (
        [kind, len(ts), percent(fmean(gaps(ts, TIMED))), percent(_least_lead(ts))]
        for kind, ts in kinds.items()
    )
    heads = ["kind", "books", "aco's mean gap", "its least lead over HiGHS"]
    return table(heads, rows) if kinds else ""


def _least_lead(trials: list[Trial]) -> float:
    return min(1 - t.best(["HiGHS"]) / a.total for t in trials for a in t.answers[TIMED])
