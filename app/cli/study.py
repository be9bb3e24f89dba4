"""The ``study`` command."""

from functools import partial
from typing import Annotated

import typer

from app.cli import options
from app.cli.live import SUBJECT, run_live
from app.cli.options import comma_list, option
from app.cli.output import Printable, Printed, run_command


def study(
    file: Annotated[
        str,
        typer.Argument(metavar="STUDY", help="A study file, or a name such as chen2022-online."),
    ],
    subject: Annotated[str | None, SUBJECT] = None,
    session: Annotated[
        int, option("--session", metavar="N", min=1, max=999, help="Repeat it as session N.")
    ] = 1,
    order: Annotated[
        str | None, option("--order", metavar="A,B", help="This order, whatever the design says.")
    ] = None,
    simulated: Annotated[
        bool, option("--simulate", help="Rehearse with a simulated amplifier and participant.")
    ] = False,
    config: Annotated[
        str | None, option("--config", metavar="FILE", help="The rig, instead of ./rig.yaml.")
    ] = None,
    root: options.Root = options.ROOT,
    headless: options.Headless = False,
    as_json: options.Json = False,
) -> None:
    """Take a participant through a study, or carry on. Without --subject, check and show it."""
    from app.study.protocol import load_study

    protocol = load_study(file, options.live_settings(config))
    from app.study.records import Study
    from app.study.running import Standing, check_steps, run_study, simulating

    records = Study(protocol, root, simulated=simulated)

    def overview() -> Printable:
        check_steps(records.steps(records.place_of("anyone", session)), headless=True)
        standings = [Standing.of(records, place) for place in records.enrolled()]
        plan = {name: [*map(str, each.blocks)] for name, each in protocol.conditions.items()}
        lines = [f"{protocol.name}, in {protocol.order} order:"]
        lines += [f"  {name}: {', '.join(blocks)}" for name, blocks in plan.items()]
        lines += [each.line for each in standings] or ["Nobody has begun. Give --subject ID."]
        figures = {"folder": str(records.folder), "order": protocol.order, "conditions": plan}
        return Printed(
            "\n".join(lines), figures | {"participants": [s.to_json() for s in standings]}
        )

    def work() -> Printable:
        from app.cli.terminal import run_in_terminal

        place = records.place_of(str(subject), session, comma_list(order, str, "--order"))
        task = partial(run_study, study=records, place=place, headless=headless)
        if not simulated:
            return run_in_terminal("study", task)
        with simulating(records.steps(place)[0].config, place.participant) as connect:
            return run_in_terminal("study", partial(task, connect=connect))

    if subject is None:
        run_command(overview, as_json=as_json)
    else:
        run_live(work, as_json=as_json)
