"""Wrong input is an exception with the command's message."""

import random
from pathlib import Path

import pytest

import bittide_sim
from bittide_sim import InputError

PAIR = {"topology": {"kind": "line", "size": 2}}
RIG, PROGRAM = "scenarios/rig.toml", "scenarios/trading.tt"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bittide_sim.run("wrong.toml"), ["wrong.toml"]),
        (lambda: bittide_sim.run("scenarios/rgi.toml"), ["scenarios/rgi.toml"]),
        (lambda: bittide_sim.run(PROGRAM), [PROGRAM]),
        (lambda: bittide_sim.run(RIG, set={"control.kpp": 1}), [RIG, "--set", "control.kpp=1"]),
        (lambda: bittide_sim.map(RIG), ["map", RIG]),
        (lambda: bittide_sim.sweep("wrong.toml"), ["sweep", "wrong.toml"]),
        (lambda: bittide_sim.execute("wrong.tt", 1), ["exec", "wrong.tt", "--ticks", "1"]),
        (lambda: bittide_sim.execute(RIG, 1), ["exec", RIG, "--ticks", "1"]),
        (lambda: bittide_sim.verify(PROGRAM, top="X"), ["verify", PROGRAM, "--top", "X"]),
    ],
)
def test_the_message_is_the_commands(command, call, words):
    Path("wrong.toml").write_text('[topology]\nkind = "rnig"\nsize = 4\n')
    Path("wrong.tt").write_text("send nowhere(1);")
    with pytest.raises(InputError) as raised:
        call()
    assert isinstance(raised.value, ValueError)
    assert f"{raised.value}\n" == command(*words, status=2).stderr


def looped():
    table = {}
    table["again"] = table
    return table


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ({**PAIR, "control": {"peroid": 5}}, {}, "did you mean `period`"),
        ({**PAIR, "control": {"kp": float("nan")}}, {}, "kp = nan"),
        ({**PAIR, "control": {"kp": 1j}}, {}, "`control.kp` is of the type complex"),
        ({**PAIR, "run": {"seed": 2**70}}, {}, "limit of 64 bits"),
        ({**PAIR, "node": [{"name": "\ud800"}]}, {}, r"`node\[0\].name` must be valid Unicode"),
        ({**PAIR, "clock": {"offsets_ppm": [1, None]}}, {}, r"`clock.offsets_ppm\[1\]` is missing"),
        ({"topology": looped()}, {}, "limit of 80 levels"),
        ({}, {}, "no network"),
        (42, {}, "must be a path, a text or a dict"),
        ("a\0b", {}, "cannot read"),
        (PAIR, {"set": {"control.kp": None}}, "must be a value"),
        (PAIR, {"set": 3}, "`set` must be a string"),
        (PAIR, {"threads": 0}, "from 1 to 1024"),
        (PAIR, {"progress": "yes"}, "True, False or a function"),
        (PAIR, {"native": [3]}, "must be a path"),
    ],
)
def test_what_only_python_can_get_wrong(scenario, options, message):
    with pytest.raises(InputError, match=message):
        bittide_sim.run(scenario, **options)


@pytest.mark.parametrize("ticks", [-1, 1.5, "3", None, True, 2**64])
def test_ticks_are_a_whole_number(ticks):
    with pytest.raises(InputError, match="`ticks` must be a whole number"):
        bittide_sim.execute(PROGRAM, ticks)


def test_a_folder_that_cannot_be_written_is_also_an_os_error():
    with pytest.raises(OSError, match="cannot write") as raised:
        bittide_sim.run(PAIR).write(f"{RIG}/out")
    assert isinstance(raised.value, InputError)


def test_any_value_in_any_place_is_refused_cleanly():
    generator = random.Random(2)
    values = [True, -1, 2**63, 1e308, -float("inf"), "", "\n\x7f\0", b"x", (), [[]], {"": {}}, {1}]
    keys = ["topology", "run", "link", "size", "file", "seed", "from", "", 0, "a.b"]
    for _ in range(300):
        outer, inner = generator.choices(keys, k=2)
        value = generator.choice(values)
        table = generator.choice([value, {inner: value}, [{inner: value}]])
        with pytest.raises(InputError, match=r"^error: "):
            bittide_sim.run({outer: table, "control": {"kind": "unknown"}})
