"""The use of each resource over time, with its idle time and its limit."""

from collections.abc import Iterator

import numpy as np

from lev.model.histogram import UNLIMITED, Ints
from lev.report.wording import number
from lev_tui.columns import IDLE_GLYPH, OUT_OF_SIGHT, OVERLOAD_GLYPH, VALLEY_GLYPH, Column, cells_of
from lev_tui.lines import Line, clipped, first_that_fit, joined, say, width_of, wrapped
from lev_tui.panel import Look, Panel, within
from lev_tui.picture import Picture
from lev_tui.plan import amount_words
from lev_tui.scale import Scale, scale_for
from lev_tui.scene import Scene, View
from lev_tui.timeline import Timeline, axis_line, dates_line, timeline_for

# Rows of one chart, the one above its bars included.
LEAST_ROWS = 4
_TOOLBAR_FROM = 12
_TURNS = ("before", "after")
# A limit further above the peak than this would flatten the bars.
_LIMIT_IN_SIGHT = 2


class HistogramPanel(Panel):
    heading = "Histograms"

    def __init__(self, name: str, number: int, look: Look) -> None:
        super().__init__(name, number, look)
        self._resource_by_y: dict[int, int] = {}

    def shows(self, scene: Scene) -> object:
        return (
            _pictures(scene),
            scene.views,
            scene.view,
            scene.zoom,
            scene.resource,
            scene.viewpoint.resource,
        )

    def compose_lines(self, scene: Scene, width: int, height: int) -> list[Line]:
        plan, pictures = scene.plan, _pictures(scene)
        self.caption(" vs ".join(picture.title for picture in pictures))
        if not plan.charted:
            return wrapped([say("No activity uses a resource.", scene.palette.muted)], width)
        timeline = timeline_for(plan, scene.zoom, width)
        lines = [self._toolbar(scene, width)] if height >= _TOOLBAR_FROM else []
        axes = [axis_line(timeline, plan, pictures[-1].first_valley, scene.palette)]
        if plan.project.calendar is not None and height >= _TOOLBAR_FROM:
            axes.append(dates_line(timeline, plan, scene.palette))
        rows = height - len(lines) - len(axes)
        room = rows // (LEAST_ROWS if len(pictures) == 1 else 2 * (LEAST_ROWS - 1))
        places = self.visible_rows(len(plan.charted), room, scene.resource)
        each = max(rows // (len(places) * len(pictures)), 2)
        lines += [[]] * (rows - each * len(places) * len(pictures))
        self._resource_by_y = {}
        # Charts are kept apart by most of a row. One that is alone needs room only for its limit.
        headroom = 1 if len(places) * len(pictures) == 1 else 8 if each >= LEAST_ROWS else 3
        for place in places:
            resource = plan.charted[place]
            scale = _scale(scene, pictures, resource, each, headroom)
            for turn, picture in enumerate(pictures):
                self._resource_by_y |= dict.fromkeys(range(len(lines), len(lines) + each), place)
                labels = _labels(scene, picture, place, _TURNS[turn] if len(pictures) > 1 else "")
                lines += _chart(
                    scene,
                    _columns(picture, resource, timeline, scale),
                    scale,
                    labels,
                    timeline.gutter,
                )
        return lines + axes

    def move(self, scene: Scene, by: int) -> None:
        if scene.plan.charted:
            self.look(resource=within(scene.resource + by, len(scene.plan.charted)))

    def wheel(self, direction: int) -> None:
        self.action_move(direction)

    def clicked(self, y: int) -> None:
        if y in self._resource_by_y:
            self.look(resource=self._resource_by_y[y])

    def _toolbar(self, scene: Scene, width: int) -> Line:
        palette, line = scene.palette, Line()
        buttons = [(view.value, view is scene.view, f"view('{view}')") for view in scene.views]
        for label, is_on, action in [*buttons, ("compare", scene.viewpoint.compares, "compare")]:
            colours = (
                (palette.ground, palette.primary) if is_on else (palette.muted, palette.raised)
            )
            self.add_button(line, 0, [say(f" {label} ", *colours, bold=is_on)], action)
            line.append(say(" "))
        room = width - width_of(line)
        legend = first_that_fit(_legend(scene), room, say("  "))
        return [*line, say(" " * (room - width_of(legend))), *legend]


def _pictures(scene: Scene) -> list[Picture]:
    if not scene.viewpoint.compares:
        return [scene.picture]
    after = scene.picture_of(View.BEST) if scene.view is View.START else scene.picture
    return [scene.picture_of(View.START), after]


def _legend(scene: Scene) -> Iterator[Line]:
    palette = scene.palette
    entries = [
        (say(IDLE_GLYPH * 2, palette.idle_grain, palette.idle_tint), "idle"),
        (say(VALLEY_GLYPH * 2, palette.valley_grain, palette.valley_tint), "first valley"),
        (say("██", palette.work), "certain" if scene.picture.windows else "at work"),
    ]
    if scene.picture.windows:
        entries.append((say("██", palette.movable), "movable"))
    if (scene.plan.limits < UNLIMITED).any():
        entries.append((say("──", palette.bad), _limit_name(scene)))
        entries.append((say(OVERLOAD_GLYPH * 2, palette.bad_grain, palette.bad), "overload"))
    return ([sample, say(f" {words}", palette.muted)] for sample, words in entries)


def _limit_name(scene: Scene) -> str:
    settings = scene.plan.problem.settings if scene.plan.problem else None
    if settings is None or settings.limits_are_hard or settings.keep_peaks:
        return "limit"
    return "target" if "overload" in settings.objective else "limit (off)"


def _scale(scene: Scene, pictures: list[Picture], resource: int, rows: int, headroom: int) -> Scale:
    """The starting schedule counts too, which keeps the scale steady from node to node."""
    compared = [*pictures, scene.picture_of(View.START)]
    peak = max(int(picture.usage[resource].max()) for picture in compared)
    limits = scene.plan.limits[resource]
    in_sight = np.unique(limits[limits <= min(_LIMIT_IN_SIGHT * peak, UNLIMITED - 1)]).tolist()
    return scale_for(max(peak, 1, *in_sight), in_sight, rows, headroom)


def _labels(scene: Scene, picture: Picture, place: int, turn: str) -> list[Line]:
    palette, plan, resource = scene.palette, scene.plan, scene.plan.charted[place]
    use, limits = picture.usage[resource], plan.limits[resource]
    idle = _total(picture.on_site[resource] - use)
    cost = plan.project.resources[resource].cost
    is_picked = place == scene.viewpoint.resource
    name = "▸" * is_picked + plan.resource_names[resource]
    title = [say(name, palette.primary if is_picked else None, bold=True)]
    figures = [
        (
            "idle",
            amount_words(idle) + f" × {number(cost)}" * (cost != 1),
            palette.idle if idle else palette.good,
        ),
        ("peak", amount_words(int(use.max())), palette.text),
    ]
    if (stated := limits[limits < UNLIMITED]).size:
        ends = dict.fromkeys(amount_words(int(end)) for end in (stated.min(), stated.max()))
        figures.append((_limit_name(scene), "–".join(ends), palette.text))
    if excess := _total(np.maximum(use - limits, 0)):
        figures.insert(2, ("over", amount_words(excess), palette.bad))
    if cost != 1:
        figures.append(("cost", number(cost), palette.text))
    rows = ([say(f"{label} ", palette.muted), say(text, colour)] for label, text, colour in figures)
    if turn == _TURNS[1]:
        return [[say(turn, palette.primary)], *rows]
    return [[*title, say(f" {turn}", palette.primary)] if turn else title, *rows]


def _total(amounts: Ints) -> int:
    return sum(amounts.tolist())


def _chart(
    scene: Scene, columns: Iterator[Column], scale: Scale, labels: list[Line], gutter: int
) -> list[Line]:
    palette, ticks, lines = scene.palette, scale.ticks(), []
    drawn = [cells_of(column, scale.rows, palette) for column in columns]
    for y, cells in enumerate(zip(*drawn, strict=True)):
        label = labels[y] if y < len(labels) else []
        tick = amount_words(ticks[y]) if y in ticks else ""
        tick = tick if width_of(label) + len(tick) + 1 < gutter else ""
        rule = "┐" if y == min(ticks) else "┤" if tick else "│" if y > min(ticks) else " "
        axis = [say(tick, palette.muted), say(rule, palette.faint)]
        lines.append([*clipped(label, gutter - len(tick) - 1), *axis, *joined(cells)])
    return lines


def _columns(picture: Picture, resource: int, timeline: Timeline, scale: Scale) -> Iterator[Column]:
    """A column of several periods shows their mean, or their peak if any is overloaded."""
    use, limits = picture.usage[resource], picture.plan.limits[resource]
    valley = picture.first_valley
    band = timeline.inside(valley if valley and valley.resource == resource else None)
    is_over = timeline.reduced(use - limits, np.maximum) > 0
    work = np.where(is_over, timeline.reduced(use, np.maximum), timeline.means(use))
    on_site = timeline.means(picture.on_site[resource])
    limit = timeline.reduced(limits, np.minimum)
    # However little, work and idle time each show.
    work_heights = np.maximum(scale.heights(work), work > 0)
    on_site_heights = np.maximum(scale.heights(on_site), work_heights + (on_site > work))
    certain = timeline.means(picture.least[resource]) if picture.windows else work
    rows = zip(
        np.where(certain < work, scale.heights(certain), work_heights).tolist(),
        work_heights.tolist(),
        on_site_heights.tolist(),
        np.where(limit <= scale.top, scale.heights(limit), OUT_OF_SIGHT).tolist(),
        is_over.tolist(),
        (x in band for x in range(timeline.columns)),
        strict=True,
    )
    return map(Column._make, rows)
