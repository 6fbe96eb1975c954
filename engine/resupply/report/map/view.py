"""What the page's map shows, as plain data. Coordinates are whole numbers, with y running down the screen."""

from dataclasses import dataclass

Point = tuple[int, int]
Route = list[Point]


@dataclass(frozen=True)
class Step:
    """One line of a timeline: the same thing happening to one or more elements at once."""

    time_h: float
    action: str
    label: str
    power_mw: float | None
    detail: str
    places: list[int]
    """Its elements, as positions in the view's `places`: a fault may darken thousands, and many faults the same."""


@dataclass(frozen=True)
class Fault:
    label: str
    route: Route
    steps: list[Step]
    figures: dict[str, float]
    """Its share of the system's indices, by their names."""


@dataclass(frozen=True)
class Limit:
    label: str
    limit: str
    route: Route
    place: Point | None
    eens_mwh: float


@dataclass(frozen=True)
class LoadBus:
    """The load points at one bus: the outage time of the worst, and the cost of all."""

    label: str
    place: Point
    customers: float | None
    lpid_h: float | None
    lpic: float | None
    short_label: str


@dataclass(frozen=True)
class NetworkView:
    name: str
    has_geodata: bool
    lines: list[Route]
    open_lines: list[Route]
    transformers: list[Point]
    sources: list[Point]
    loads: list[LoadBus]
    places: list[Point]
    faults: list[Fault]
    limits: list[Limit]
    feeders: list[str]
    """Their names, the worst by SAIDI first."""
    line_feeders: list[int]
    """For each of the `lines`, its place in `feeders`, or -1,"""
    line_loadings: list[int | None]
    """and its loading at the peak, in percent."""
    named: list[tuple[str, int, int]]
    """What a search can find, with its place."""
    caption: str = ""
    """What a heading must add about the state that is shown."""
