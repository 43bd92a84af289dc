"""Builds the model from a checked document, part by part."""

from dataclasses import replace

from vasco_td import model
from vasco_td.inputs.scenario.beam_checks import check_beams
from vasco_td.inputs.scenario.beams import build_beams
from vasco_td.inputs.scenario.connections import ConnectionBuilder
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.ducts import Ducts, duct_entries
from vasco_td.inputs.scenario.gases import build_gases
from vasco_td.inputs.scenario.gauges import build_gauges, find_gauge
from vasco_td.inputs.scenario.hardware import HardwareBuilder
from vasco_td.inputs.scenario.light import with_traced_light
from vasco_td.inputs.scenario.line import Edges, LineBuilder
from vasco_td.inputs.scenario.materials import build_materials
from vasco_td.inputs.scenario.output import build_output
from vasco_td.inputs.scenario.part_count import count_segments
from vasco_td.inputs.scenario.places import Places, on_pipe
from vasco_td.inputs.scenario.profiles import with_profiles
from vasco_td.inputs.scenario.segment_list import SegmentEntry, list_segments
from vasco_td.inputs.scenario.signal_set import SignalSet
from vasco_td.inputs.scenario.suspect_values import warn_of_suspect_values
from vasco_td.inputs.scenario.switches import with_switches
from vasco_td.inputs.scenario.vessels import build_vessels
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.inputs.schema.line import Line
from vasco_td.inputs.stored.earlier_result import EarlierResult, read_earlier_result


def build(document: CheckedDocument, context: Context) -> model.Scenario:
    """Build the scenario in the order of dependence: pipes, vessels, joints, then hardware."""
    gases = build_gases(document.gases, document.species, context)
    materials = build_materials(document.materials, gases, context)
    tables: dict[KeyPath, Line] = {("line",): document.line}
    tables |= {("branches", name): table for name, table in document.branches.items()}
    entries, of_ducts = list_segments(tables, document.gases), duct_entries(document)
    _check_parts(document, entries)
    count = count_segments(document, tables, entries)
    distinct = list(dict.fromkeys(entry for listed in entries.values() for entry in listed))
    earlier = _earlier_result(document, context)
    signals = SignalSet(document, [*distinct, *of_ducts.values()], earlier, context)
    beams = build_beams(document.beams, distinct, signals)

    lines = LineBuilder(document, materials, beams, signals)
    places, edges = _lay_pipes(document, tables, entries, lines, count, context)
    vessels = build_vessels(document, places, materials, signals, context)
    connections = ConnectionBuilder(places, signals, context).build(document, tables)
    network = model.Network(places.line, places.branches, vessels)
    warn_of_suspect_values(document, [*distinct, *of_ducts.values()], network, context)
    ducts = Ducts(places, lines, of_ducts, vessels, connections, network)
    hardware = HardwareBuilder(document, places, ducts, edges, signals, context)
    pumps, sources = hardware.pumps(), hardware.sources()
    gauges = build_gauges(document.gauges, gases, ducts, signals, context)
    if document.output.target_gauge is not None:
        find_gauge(document.output.target_gauge, gauges, "output", "target_gauge")
    scenario = model.Scenario(
        gases=gases,
        line=places.line,
        branches=tuple(places.branches),
        vessels=tuple(vessels),
        connections=tuple(connections),
        pumps=pumps,
        sources=sources,
        beams=beams,
        gauges=gauges,
        physics=model.Physics(**dict(document.physics)),
        initial=document.initial.pressure,
        run=signals.run,
        output=build_output(document.output, places, signals.run.duration, signals.run.done),
        solver=model.Solver(**dict(document.solver)),
    )
    scenario = with_switches(scenario, document, context)
    with within("initial", "result"):
        scenario = replace(scenario, initial=earlier.state_for(scenario)) if earlier else scenario
    check_beams(document.beams, scenario, context)
    return scenario


def _lay_pipes(
    document: CheckedDocument,
    tables: dict[KeyPath, Line],
    entries: dict[KeyPath, list[SegmentEntry]],
    lines: LineBuilder,
    count: int,
    context: Context,
) -> tuple[Places, Edges]:
    """Build the line and then the branches, and place them on the network's axis.

    `count` is the number of segments in the whole scenario, before traced light and tables along x
    cut them further.
    """
    edges: Edges = {}
    for path, table in tables.items():
        pipe, own_edges = lines.build(path, table, entries[path])
        elsewhere = count - len(pipe.segments)
        pipe = with_traced_light(pipe, table, path, entries[path], lines, context)
        pipe = with_profiles(pipe, table, path, document.gases, elsewhere, context)
        count = elsewhere + len(pipe.segments)
        if path == ("line",):
            places = Places(document, pipe)
        else:
            pipe = places.pipes[pipe.name] = places.add_branch(pipe)
        for key, positions in own_edges.items():
            edges.setdefault(key, []).extend(on_pipe(pipe, x) for x in positions)
    return places, edges


def _check_parts(document: CheckedDocument, entries: dict[KeyPath, list[SegmentEntry]]) -> None:
    """Check that there is something to solve, and that no two places have the same name."""
    if not entries["line",]:
        if document.reservoirs and not (document.volumes or document.branches):
            message = (
                "they hold their pressures, so nothing is left to find; add a volume or a pipe"
            )
            raise BadKey(message, "reservoirs")
        if not (document.volumes or document.branches):
            raise BadKey(
                "missing; give `segments` or a `file`, or else a lone vessel under [volumes]",
                "line",
            )
        if document.line.ends != "closed":
            raise BadKey("a lone vessel has no ends; leave this out", "line", "ends")
    taken = dict.fromkeys(document.volumes, "a volume") | {model.LINE: "the line"}
    for section, what in (("branches", "a branch"), ("reservoirs", "a reservoir")):
        for name in getattr(document, section):
            if name in taken:
                raise BadKey(f"{taken[name]} has this name too; choose another", section, name)
            taken[name] = what
            if section == "branches" and not entries[section, name]:
                raise BadKey("missing; give `segments` or a `file`", section, name, "segments")


def _earlier_result(document: CheckedDocument, context: Context) -> EarlierResult | None:
    source = document.initial.result
    with within("initial", "result"):
        if isinstance(source, str):
            source = context.locate(source)
            context.record(source)
        elif source is not None and not hasattr(source, "data_vars"):
            raise BadKey('expected the path of a result, such as "earlier.nc"')
        return None if source is None else read_earlier_result(source)
