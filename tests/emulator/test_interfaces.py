"""The command line and the API give Python's numbers, and refuse what it refuses."""

import asyncio
import json
import os
import re
import signal

import httpx
import pandas as pd
import pytest
from made_matrix import FORMULA, REACTIVE, REDUCE, made_matrix
from scipy.optimize import milp
from small_runs import start_command
from typer.testing import CliRunner

from calomel import Emulator, InputError
from calomel.cli import app
from calomel.emulator.matrix import write_matrix

OPTIONS = [
    *(f"--reduce={name}={percent}" for name, percent in REDUCE.items()),
    *(f"--reactive={name}={share}" for name, share in REACTIVE.items()),
]
BODY = {"reduce": REDUCE, "reactive": REACTIVE}


@pytest.fixture
def command(matrix_file):
    def invoke(*words):
        words = ["emulator", *map(str, words), "--matrix", str(matrix_file)]
        return CliRunner().invoke(app, words, catch_exceptions=False).stdout

    return invoke


@pytest.fixture(scope="module")
def server(matrix_file):
    process = start_command("emulator", "serve", "--port", 0, "--matrix", matrix_file)
    try:
        address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
        with httpx.Client(base_url=address, timeout=60, trust_env=False) as client:
            yield client
    finally:
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (0, "")


def test_all_give_the_same_numbers(emulator, command, server):
    printed = json.loads(command("query", *OPTIONS, "--receptor=canada", "--long-term", "--json"))
    assert printed.pop("long_term") == server.post("/api/long-term", json=BODY).json()
    assert printed.pop("exchange") == server.post("/api/exchange?receptor=CAN", json=BODY).json()
    assert printed == server.post("/api/scenario", json=BODY).json()
    table = pd.DataFrame.from_dict(printed["receptors"] | printed["totals"], orient="index")
    expected = emulator.query(REDUCE, REACTIVE)
    pd.testing.assert_frame_equal(table.reindex(expected.index), expected, check_dtype=False)


PLAN = {
    "scale": {"DEU:gold": 1.3},
    "reduce": {"CHN:power": 50},
    "controls": [
        {"region": "east-asia", "sector": "power", "share": 0.4, "coal": "lignite"}
        | {"before": "coal-none", "after": "coal-scrubber"}
    ],
    "reactive": {"CAN": 0.3},
    "shift": {"europe": -0.5},
    "pathway": "ssp5-8.5",
    "start": 2025,
    "phase_in": 10,
    "year": 2030,
}
PLAN_OPTIONS = [
    *("--scale=Germany:gold=1.3", "--reduce=CHN:power=50", "--reactive=CAN=0.3"),
    *("--control=east-asia:power=coal-none,coal-scrubber,0.4,lignite", "--shift", "europe=-0.5"),
    *("--pathway=SSP5-8.5", "--start=2025", "--phase-in=10", "--year=2030"),
]
TABLE = "sector;Hg0 (kg/yr);Hg2 (kg/yr)\r\npower;20000,5;9000\r\ngold;4000;0\r\n"


def test_all_give_the_same_numbers_for_a_plan_on_an_own_inventory(
    matrix_file, command, server, tmp_path
):
    (table := tmp_path / "japan.csv").write_text(TABLE, "utf-16", newline="")
    own = Emulator(matrix_file, inventory={"table": table, "country": "JPN"})
    expected = own.answer(**PLAN)
    assert expected["inventory"][1]["Hg0 (Mg/yr)"] == pytest.approx(20.0005)
    options = [*PLAN_OPTIONS, f"--inventory={table}", "--set=inventory.country=JPN"]
    printed = json.loads(command("query", *options, "--receptor=JPN", "--long-term", "--json"))
    body = PLAN | {"inventory": {"table": TABLE, "country": "JPN"}}
    assert printed.pop("long_term") == server.post("/api/long-term", json=body).json()
    assert printed.pop("exchange") == server.post("/api/exchange?receptor=JPN", json=body).json()
    assert printed == expected == server.post("/api/scenario", json=body).json()

    (file := tmp_path / "plan.json").write_text(json.dumps(body | {"year": 2050}), "utf-8-sig")
    assert json.loads(command("query", "--scenario", file, "--year=2030", "--json")) == expected
    rows = server.post("/api/inventory?country=JPN", content=table.read_bytes()).json()["inventory"]
    again = server.post("/api/scenario", json=PLAN | {"inventory": rows}).json()
    assert again["receptors"]["JPN"] == pytest.approx(expected["receptors"]["JPN"])

    command("export", path := tmp_path / "answer.csv", *options)
    exported = pd.read_csv(path, index_col="receptor").loc["JPN"]
    for key in ("reference_Mg", "value_Mg", "today_Mg", "change_with_legacy_Mg"):
        assert exported[key] == pytest.approx(expected["receptors"]["JPN"][key])
    assert "Germany, gold: emissions times 1.3" in exported.scenario
    assert exported.basis.startswith(expected["basis"]["statement"])
    text = command("query", *options, "--long-term")
    assert re.search(r"^ +baseline +lower.*with legacy +today", text, re.M)
    assert re.search(r"^ +2025 +2030 +2040", text, re.M)


def test_the_correction_can_be_left_out_everywhere(tmp_path):
    matrix = made_matrix()
    matrix.near_source[:, :, :, 3, 3] = 2  # Japan's on Japan
    write_matrix(matrix, path := tmp_path / "near.nc")
    plain, corrected = Emulator(path, near_source=False).answer(), Emulator(path).answer()
    added = corrected["receptors"]["JPN"]["value_Mg"] - plain["receptors"]["JPN"]["value_Mg"]
    assert added == pytest.approx(2, rel=1e-5)
    assert (plain["basis"]["near_source"], corrected["basis"]["near_source"]) == (False, True)
    words = ["emulator", "query", f"--matrix={path}", "--no-near-source", "--json"]
    assert json.loads(CliRunner().invoke(app, words).stdout) == plain
    transport = httpx.ASGITransport(Emulator(path).app())
    client = httpx.AsyncClient(transport=transport, base_url="http://localhost")
    for body, expected in (({"near_source": False}, plain), ({}, corrected)):
        assert asyncio.run(client.post("/api/scenario", json=body)).json() == expected


def test_a_table_that_is_sent_keeps_its_own_country(server):
    reply = server.post("/api/inventory?country=JPN", content="country,Hg (t/yr)\nChina,1\n")
    assert [row["country"] for row in reply.json()["inventory"]] == ["CHN"]


def test_the_apis_inventory_is_never_a_path(server, tmp_path):
    (table := tmp_path / "table.csv").write_text("country,Hg (t/yr)\nJPN,1\n")
    for inventory in (str(table), {"table": str(table)}, ""):
        reply = server.post("/api/scenario", json={"inventory": inventory})
        assert reply.status_code == 422
        assert "has no header row" in reply.json()["detail"]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--control=CHN:power=coal-none,coal-scrubber", "Write it as in IND:combustion="),
        ("--scale=CHN=130%", "Write it as in GHA=1.3"),
        ("--set=inventory.country=JPN", "It serves --inventory"),
        ("--scenario=absent.json", "Cannot read absent.json"),
    ],
)
def test_the_command_line_refuses(command, option, message):
    with pytest.raises(InputError, match=message):
        command("query", option)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ('{"reduce": {"CHN": 50}, "reduce": {"JPN": 20}}', "reduce"),
        ('{"reduce": {"CHN": 50, "CHN": 20}}', "CHN"),
    ],
)
def test_a_scenario_file_may_not_repeat_a_key(command, tmp_path, text, key):
    (file := tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=f'plan.json has the key "{key}" twice'):
        command("query", "--scenario", file)


@pytest.mark.parametrize("words", [("export", "a.html"), ("brief", "JPN"), ("serve",)])
def test_every_command_says_how_an_inventory_was_read(command, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Emulator, "serve", lambda *address: None)
    (tmp_path / "own.csv").write_text("country,year,Hg0 (kg/yr)\nJPN,2018,900\nJPN,2020,700\n")
    assert "holds 2018, 2020, and the last is used" in command(*words, "--inventory", "own.csv")


def test_several_receptors(command):
    words = "query", "--receptor=MLT", "--receptor=canada"
    assert re.findall(r"Largest sources for (\w+)", command(*words)) == ["MLT", "CAN"]
    printed = json.loads(command(*words, "--json"))
    assert [each["receptor"] for each in printed["exchanges"]] == ["MLT", "CAN"]


def test_what_the_solver_prints_is_dropped(command, tmp_path, monkeypatch, capfd):
    def chatty(*arguments, **options):
        os.write(1, b"from compiled code")
        return milp(*arguments, **options)

    monkeypatch.setattr("calomel.emulator.programme.milp", chatty)
    (table := tmp_path / "m.csv").write_text("measure,region,reduction,cost\na,all,50,12\n")
    assert json.loads(command("optimise", table, "--target=arctic=20", "--json"))["cost"] == 12
    os.write(1, b"afterwards")
    assert capfd.readouterr().out == "afterwards"


def test_the_text_for_a_terminal(emulator, command, tmp_path):
    text = command("query", "--reduce=china=50%", "--receptor=MLT", "--long-term")
    value = emulator.query({"CHN": 50}).value_Mg.CHN
    assert re.search(rf"^CHN .* {value:,.2f} ", text, re.M)
    assert "only indicative: MLT" in text
    (table := tmp_path / "m.csv").write_text("measure,region,reduction,cost\nall out,all,50,12\n")
    assert "costs 12" in command("optimise", table, "--target=arctic=20")
    plan = json.loads(command("optimise", table, "--target=arctic=20", "--json"))
    assert plan["targets"]["arctic"]["achieved_percent"] == pytest.approx(50)


def test_a_csv_keeps_names_as_text_and_no_file_is_lost(emulator, command, tmp_path):
    command("export", path := tmp_path / "answer.csv", *OPTIONS)
    table = pd.read_csv(path, index_col="receptor")
    assert table.label[f"'{FORMULA}"] == f"'{FORMULA}"
    assert table.value_Mg.tolist() == pytest.approx(emulator.query(REDUCE, REACTIVE).value_Mg)
    with pytest.raises(InputError, match="--overwrite"):
        command("export", path)
    with pytest.raises(InputError, match=r"\.html, \.xlsx or \.csv"):
        command("export", tmp_path / "answer.pdf")


def test_a_mistake_ends_with_status_2(matrix_file):
    process = start_command("emulator", "query", "--reduce", "CHN=120", "--matrix", matrix_file)
    output, errors = process.communicate()
    assert (process.returncode, output) == (2, "")
    assert errors.startswith('Error: The reduction of "CHN" cannot be 120')


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ('{"reduce": {"atlantis": 5}}', 422, 'no source region "atlantis"'),
        ('{"reduce": {"CHN": 101}}', 422, "reduce.CHN.*100"),
        ('{"reduce": {"CHN": NaN}}', 422, "reduce.CHN"),
        ('{"reduce": {"CHN": true}}', 422, "reduce.CHN"),
        ('{"reduse": {}}', 422, "reduse"),
        ("{", 422, "JSON"),
        pytest.param(" " * 300_000 + "{}", 413, "262144 bytes", id="large"),
        pytest.param([b"{", b"}"], 411, "Content-Length", id="chunked"),
    ],
)
def test_the_api_refuses(server, body, status, message):
    reply = server.post("/api/scenario", content=body, headers={"content-type": "application/json"})
    assert reply.status_code == status
    assert re.search(message, reply.json()["detail"])


def test_the_api_describes_itself_and_serves_the_page(server, emulator, tmp_path):
    schemas = server.get("/openapi.json").json()["components"]["schemas"]
    assert set(schemas["Receptor"]["properties"]) == set(emulator.query(start=2020, year=2030))
    assert server.get("/api/matrix").json()["sources"]["CHN:gold"] == "China: gold"
    pages = server.get("/").text, emulator.export(tmp_path / "page.html").read_text("utf-8")
    served, exported = (json.loads(re.search('id="data">(.*)</script>', x)[1]) for x in pages)
    assert served == exported | {"served": True}
    assert ["connect-src" in page for page in pages] == [True, False]
    with pytest.raises(InputError, match="Choose another `port`"):
        emulator.serve(port=server.base_url.port)


def test_the_api_takes_a_shift(server, emulator):
    shift = {"all": -0.4, "JPN": 0.5}
    expected = emulator.query(shift=shift).loc["JPN"]
    routes = "scenario", "exchange?receptor=JPN", "long-term"
    answer, exchange, path = (
        server.post(f"/api/{r}", json={"shift": shift}).json() for r in routes
    )
    assert answer["receptors"]["JPN"]["value_Mg"] == pytest.approx(expected.value_Mg)
    assert exchange["origins"]["all"]["value_Mg"] == pytest.approx(expected.value_Mg)
    direct = expected.value_Mg - expected.reference_Mg
    assert abs(direct) > 0.01
    whole, legacy = (path[f"{part}deposition_change_Mg"]["JPN"][-1] for part in ("", "legacy_"))
    assert whole - legacy == pytest.approx(direct)
