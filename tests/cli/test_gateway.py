import json

import pytest
from typer.testing import CliRunner

from tests.rig import ROOT, Tap, free_port
from twin.cli.app import app
from twin.line.errors import InputError
from twin.service.errors import ServiceError

LINE, SAMPLES = ROOT / "config/gateway.yaml", ROOT / "config/gateway-samples.txt"
UNMAPPED = LINE.read_text().partition("gateways:")[0]


def gateway(*arguments):
    return CliRunner().invoke(app, ["gateway", *map(str, arguments)], catch_exceptions=False)


def tried(*arguments):
    return json.loads(gateway(*arguments, "--json").stdout)


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def test_the_example_counts_through_a_wrap_a_reset_and_bad_quality():
    result = tried(LINE, SAMPLES)
    assert result["completed"] == {"S1": 14, "S2": 14, "S3": 14}
    assert [tag["tag"] for tag in result["tags"] if tag["bad_quality"]] == ["L1.S1.Count"]
    assert [tag["tag"] for tag in result["unmapped"]] == ["L1.Oven.Temp"]
    assert (result["notes"], result["rejected"]) == ([], [])
    assert "Completed: S1 14, S2 14, S3 14" in gateway(LINE, SAMPLES).stdout


def test_the_draft_for_a_line_with_no_mapping_works(tmp_path):
    draft = tried(written(tmp_path, "line.yaml", UNMAPPED), SAMPLES)["draft"]
    with pytest.raises(InputError, match="no station 'WHICH'"):
        tried(written(tmp_path, "line.yaml", UNMAPPED + draft), SAMPLES)
    line = written(tmp_path, "line.yaml", UNMAPPED + draft.replace("WHICH", "S3"))
    assert tried(line, SAMPLES)["completed"] == {"S1": 14, "S2": 14, "S3": 14}


def test_notes_say_what_a_mapping_misses_or_misreads(tmp_path):
    mapping = "gateways: [{topic: 'a b/{station}', signals: [{pulse: value}, {counter: Cnt}]}]"
    polls = "".join(f"{1790000000 + second}.5 a b/S1 true\n" for second in range(9))
    line = written(tmp_path, "line.yaml", UNMAPPED + mapping)
    notes = " ".join(tried(line, written(tmp_path, "polls", polls))["notes"])
    for said in "completion at S2, S3", "the tag 'Cnt'", "time of arrival", "S1 come far faster":
        assert said in notes
    assert gateway(line, SAMPLES).exit_code == 1


def test_bodies_may_be_laid_out_and_lack_their_topic(tmp_path):
    bodies = [json.loads(line.split(" ", 1)[1]) for line in SAMPLES.read_text().splitlines()]
    laid_out = "\n".join(json.dumps(body, indent=2) for body in bodies if "values" in body)
    samples = written(tmp_path, "bodies.json", laid_out)
    result = tried(LINE, samples, "--topic", "plant/line1/kepware")
    assert (result["completed"], result["rejected"]) == ({"S1": 14, "S2": 14, "S3": 0}, [])
    with pytest.raises(InputError, match=r"bodies\.json.*1.*no topic"):
        tried(LINE, samples)


@pytest.mark.parametrize("broker", ["mosquitto"], indirect=True)
def test_what_is_heard_at_a_broker_can_be_kept_and_tried_again(broker, tmp_path):
    with Tap(broker.port, "plant/line1", ["none"]) as tap:
        tap.send("OP30/done", b"false", retain=True)
        tap.send("kepware", b"{oops", retain=True)
    kept = tmp_path / "heard.jsonl"
    heard = tried(LINE, "--broker", broker.url, "--seconds", 1, "--save", kept)
    assert (heard["messages"], len(heard["rejected"])) == (2, 1)
    assert tried(LINE, kept) == heard
    with pytest.raises(InputError, match="name a new file"):
        tried(LINE, "--broker", broker.url, "--save", kept)
    with pytest.raises(ServiceError, match="can't reach"):
        tried(LINE, "--broker", f"mqtt://127.0.0.1:{free_port()}")
