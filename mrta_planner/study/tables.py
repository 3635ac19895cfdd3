"""The counterparts of the paper's tables, with one-way ANOVA."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import f_oneway

from ..views.markdown import markdown_table
from .design import (
    APPORTION_SWEEP,
    CLASSICAL,
    MEMETIC,
    OPERATORS,
    PARENT_SWEEP,
    RECOMMENDED,
    SGA,
    Scale,
)
from .runs import Results

_COMPARISONS = (
    ("GA1", "GA2", "GA3", "GA4"),
    ("GA1", "GA3", "GA4"),
    ("GA3", "GA4"),
    ("GA5", "GA6", "GA7", "GA8"),
    ("GA3", "GA5", "GA6", "GA7", "GA8"),
    ("GA3", "GA5"),
    ("GA5", "GA8"),
)


def makespans(results: Results, mission: str, variant: str, checkpoint: int = -1) -> list[float]:
    return [run.curve[checkpoint] for run in results[mission, variant]]


def report_of(results: Results, missions: Sequence[str], scale: Scale) -> str:
    tables = _Tables(results, missions)
    first = {"SGA": SGA, **{name: name for name in CLASSICAL}}
    sections = {
        "Table 2: subpopulation against classical, all with inversion": tables.statistics(first),
        "ANOVA for Table 2": tables.anova([(SGA, name) for name in CLASSICAL]),
        "Table 3: mean makespan by p_a": tables.sweep(APPORTION_SWEEP),
        "Table 4: mean makespan by best_num": tables.sweep(PARENT_SWEEP),
        "Table 6: mutation operators": tables.statistics({name: name for name in OPERATORS}),
        "ANOVA for Table 6": tables.anova(_COMPARISONS),
        "Mean makespan by generation": tables.by_generation(scale),
        "The default solver at equal time": tables.statistics(
            {RECOMMENDED: RECOMMENDED, MEMETIC: MEMETIC}
        ),
    }
    legend = "; ".join(
        f"{name}: {operators.replace(',', ' + ')}" for name, operators in OPERATORS.items()
    )
    opening = (
        f"# Case studies\n\n{scale.runs} runs of {scale.population_size} individuals and "
        f"{scale.generations:,} generations. Makespans and CPU times are in seconds; p is the "
        f"significance level of a one-way ANOVA. The SGA is {SGA}.\n\n{legend}.\n"
    )
    return "\n".join([opening, *(f"## {title}\n\n{table}\n" for title, table in sections.items())])


class _Tables:
    def __init__(self, results: Results, missions: Sequence[str]) -> None:
        self._results, self._missions = results, missions

    def statistics(self, variants: Mapping[str, str]) -> str:
        def rows(mission: str) -> Iterator[list[str]]:
            samples = [makespans(self._results, mission, variant) for variant in variants.values()]
            for name, statistic in (("min", min), ("mean", np.mean), ("max", max)):
                yield [mission, name, *(f"{statistic(sample):.2f}" for sample in samples)]
            seconds = [
                [run.cpu_seconds for run in self._results[mission, each]]
                for each in variants.values()
            ]
            yield [mission, "CPU", *(f"{np.mean(sample):.2f}" for sample in seconds)]

        return markdown_table(
            ["mission", "", *variants], [row for each in self._missions for row in rows(each)]
        )

    def sweep(self, variants: Mapping[Any, str]) -> str:
        names = list(variants.values())
        rows = [
            [mission, *self._means(mission, names), self._p(mission, names)]
            for mission in self._missions
        ]
        return markdown_table(["mission", *(f"{value:g}" for value in variants), "p"], rows)

    def anova(self, groups: Sequence[Sequence[str]]) -> str:
        rows = [
            [", ".join(group), *(self._p(mission, group) for mission in self._missions)]
            for group in groups
        ]
        return markdown_table(["p between", *self._missions], rows)

    def by_generation(self, scale: Scale) -> str:
        rows = [
            [mission, mark, *self._means(mission, list(OPERATORS), scale.checkpoints.index(mark))]
            for mission in self._missions
            for mark in scale.milestones
        ]
        return markdown_table(["mission", "generation", *OPERATORS], rows)

    def _means(self, mission: str, variants: Sequence[str], checkpoint: int = -1) -> list[str]:
        return [
            f"{np.mean(makespans(self._results, mission, each, checkpoint)):.2f}"
            for each in variants
        ]

    def _p(self, mission: str, variants: Sequence[str]) -> str:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # runs that all end alike have no variance to analyse
            p = f_oneway(*(makespans(self._results, mission, each) for each in variants)).pvalue
        return "n/a" if np.isnan(p) else f"{p:.2g}"
