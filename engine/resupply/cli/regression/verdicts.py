"""The outcome of a check, for people, for scripts and for CI servers."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from xml.etree import ElementTree

from rich.console import Console
from rich.text import Text

from resupply.cli.console import Status, tell
from resupply.cli.regression.check import Outcome, Verdict
from resupply.common.saving import writing
from resupply.report.plain import plain
from resupply.report.text import printable

_COLOURS: dict[Verdict, str] = {
    "passed": "green",
    "stored": "blue",
    **dict.fromkeys(("drifted", "missed", "broken"), "bold red"),
}
_MOST_DRIFTS_OF_A_TABLE = 8
_MOST_IN_JUNIT = 200
_NOTHING_CHANGED = "The inputs, Resupply and the libraries are as they were: the machine or the stored result differs."


def exit_status(outcomes: Sequence[Outcome]) -> Status:
    """A drift or a missed target comes before a broken study, as those are what the check is for."""
    verdicts = {outcome.verdict for outcome in outcomes}
    return (
        Status.REGRESSION
        if verdicts & {"drifted", "missed"}
        else Status.BAD_INPUT
        if "broken" in verdicts
        else Status.DONE
    )


def show_outcome(outcome: Outcome) -> None:
    """Print a study's verdict with what moved. Why it is broken goes to standard error."""
    heading = Text.assemble(
        (f"{outcome.verdict:8}", _COLOURS[outcome.verdict]),
        printable(str(outcome.study)),
        (f"  {outcome.time_s:.1f} s", "dim"),
    )
    details = [Text(f"    {line}") for line in _details(outcome, _MOST_DRIFTS_OF_A_TABLE)]
    Console(soft_wrap=True).print(heading, *details, sep="\n")
    for problem in outcome.problems:
        tell(f"    {problem}")


def show_total(outcomes: Sequence[Outcome], *, as_json: bool) -> None:
    """Print the count of each verdict, or everything as JSON."""
    counts = Counter(outcome.verdict for outcome in outcomes)
    if as_json:
        studies = plain([asdict(outcome) for outcome in outcomes])
        print(json.dumps({"passed": exit_status(outcomes) == Status.DONE, "studies": studies}, indent=2))
        return
    print("\n" + ", ".join(f"{counts[verdict]} {verdict}" for verdict in _COLOURS if verdict in counts) + ".")
    if "drifted" in counts:
        print("If the new figures are right, store them with --update.")


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    """Write a test case for each study: a drift or a missed target is a failure, and a broken study an error."""
    counts = Counter(outcome.verdict for outcome in outcomes)
    totals = {
        "tests": str(len(outcomes)),
        "failures": str(counts["drifted"] + counts["missed"]),
        "errors": str(counts["broken"]),
    }
    totals["time"] = f"{sum(outcome.time_s for outcome in outcomes):.3f}"
    suites = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(suites, "testsuite", totals, name="resupply check")
    for outcome in outcomes:
        name = _in_xml(outcome.study.as_posix())
        case = ElementTree.SubElement(suite, "testcase", classname="resupply", name=name, time=f"{outcome.time_s:.3f}")
        if tag := {"drifted": "failure", "missed": "failure", "broken": "error"}.get(outcome.verdict):
            lines = [_in_xml(line) for line in (*outcome.problems, *_details(outcome, _MOST_IN_JUNIT))]
            ElementTree.SubElement(case, tag, message=lines[0]).text = "\n".join(lines)
    ElementTree.indent(suites)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(ElementTree.tostring(suites, encoding="utf-8", xml_declaration=True))


def _details(outcome: Outcome, most_of_a_table: int) -> list[str]:
    """The cause comes first, and then what moved."""
    lines = [*(outcome.changes or [_NOTHING_CHANGED] if outcome.drifts else ()), *outcome.missed_targets]
    for table, group in groupby(outcome.drifts, key=lambda drift: drift.table):
        drifts = list(group)
        lines += map(str, drifts[:most_of_a_table])
        if len(drifts) > most_of_a_table:
            lines.append(f"{table}: and {len(drifts) - most_of_a_table:,} more; --json lists them all")
    return [printable(line) for line in lines]


def _in_xml(text: str) -> str:
    return re.sub("[\ufffe\uffff]", " ", printable(text))
