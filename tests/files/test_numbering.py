"""Numbers that start again in each session: the flags that a warning names give the right players and groups."""

import pytest


def table(header, *rows):
    return "\n".join([f"{header},b0,b1", *(f"{row},0,1" for row in rows)])


PANEL = table("SessionID,Player,period", *(f"{s},{p},{t}" for t in (1, 2) for s in (1, 2) for p in (1, 2)))
GROUPS = table("session,subject,group", "1,1,A", "1,2,A", "2,1,A", "2,2,A")
IN_GROUPS = table("group,player,period", *(f"{g},{p},{t}" for t in (1, 2) for g in (1, 2) for p in (1, 2)))
LABS = GROUPS.replace("session", "lab")
LONG = "session,subject,threshold,amount\n1,P1,0,1\n1,P2,0,1\n2,P1,0,1\n2,P2,0,1"


@pytest.mark.parametrize(
    ("text", "options", "flag", "value", "sizes"),
    [
        (PANEL, {}, "id", "SessionID,Player", [4]),
        (PANEL, {"id": "Player"}, "id", "SessionID,Player", [4]),
        (PANEL + "\n-,-,-,-,-\n1,test,1,,", {}, "id", "SessionID,Player", [4]),
        (IN_GROUPS, {}, "id", "group,player", [4]),
        (LONG, {"id": "subject"}, "id", "session,subject", [4]),
        (GROUPS, {"group": "group"}, "group", "session,group", [2, 2]),
        (GROUPS, {"id": "session,subject", "group": "group"}, "group", "session,group", [2, 2]),
        (LABS, {"id": "lab,subject", "group": "group"}, "group", "lab,group", [2, 2]),
        (table("session,name", "1,Ann", "1,Bob", "2,Ann"), {}, "id", "name", [2]),
    ],
)
def test_the_flag_that_is_named_ends_the_warning(read, text, options, flag, value, sizes):
    (warning,) = read(text, **options).warnings
    assert f"--{flag} {value} " in warning
    sheet = read(text, **options | {flag: value})
    assert ([len(scenario.players) for scenario in sheet.scenarios], sheet.warnings) == (sizes, ())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (GROUPS, {}),
        (IN_GROUPS, {"where": "period=1"}),
        (PANEL, {"id": "Player", "where": "SessionID=2"}),
        (GROUPS.replace("group", "treatment"), {"id": "session,subject", "group": "treatment"}),
        (table("session,subject,group", "1,1,A", "1,2,A", "2,3,B", "2,4,B"), {"id": "subject", "group": "group"}),
        (table("first,last,group", "Ann,Lee,A", "Bob,Ray,A"), {"id": "first,last", "group": "group"}),
    ],
)
def test_a_right_reading_gets_no_warning(read, text, options):
    assert read(text, **options).warnings == ()


def test_joined_ids_are_set_apart_in_a_list(read):
    sheet = read(PANEL, id="SessionID,Player", group="period")
    assert sheet.warnings[0].endswith("play in each: (1, 1), (1, 2), (2, 1), (2, 2).")
