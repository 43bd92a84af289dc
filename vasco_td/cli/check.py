"""`vasco-td check`: loads a scenario, and prints how it was understood."""

from itertools import groupby
from operator import itemgetter

from vasco_td.cli.options import ScenarioArgument, SetOption, load_scenario
from vasco_td.cli.terminal import say, say_table
from vasco_td.wording import counted


def check(scenario: ScenarioArgument, settings: SetOption = None) -> None:
    """Validate a scenario and summarise it, without solving."""
    from vasco_td.cli.overview import overview
    from vasco_td.results import description, sizes

    loaded = load_scenario(scenario, settings)
    sizes.check_stated(loaded, in_memory=False)
    if "uncertainty" in loaded.origin.document:
        from vasco_td.studies.uncertainty.bands import check_keys

        check_keys(loaded)
    say(description.title(loaded))
    say_table(("", *row) for row in overview(loaded))
    for pipe, notes in groupby(sorted(loaded.origin.notes, key=itemgetter(0)), key=itemgetter(0)):
        say(f"Assumed for {pipe}:")
        for _, note in notes:
            say(f"  - {note}")
    warnings = len(loaded.origin.warnings)
    say(f"{scenario} is valid" + (f", with {counted(warnings, 'warning')}." if warnings else "."))
