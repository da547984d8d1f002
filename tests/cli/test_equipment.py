from tests.samples import EXAMPLES, NETWORK

LIBRARY = ("--library", EXAMPLES / "library")


def test_equipment_is_listed_with_the_keys_of_list_and_printed_once_for_each_stay(cli):
    cli("import", NETWORK)
    cli("equipment", "set", "XX.ALPHA.00.BHE", "--sensor-serial", "T1")
    cli("epoch", "split", "XX.ALPHA.00.BHE", "--at", "2022-01-01")
    epochs = cli("list", "XX.ALPHA.00.BHE", "--json").json
    names = {"kind": "sensor", "manufacturer": "", "model": "", "serial": "T1"}
    assert cli("equipment", "list", "--serial", "T1", "--json").json == [e | names for e in epochs]
    assert len(cli("equipment", "list", "--serial", "T1").out.splitlines()) == 2


def test_the_library_needs_no_database(cli, tmp_path):
    assert "nrl:sensor/Cedar/MB-1.resp" in cli("library", "search", "microbar", *LIBRARY).out
    assert "sensor/Cedar/index.txt" in cli("library", "browse", "sensor", *LIBRARY).out
    assert "0.02 V per PA at 1 Hz" in cli("library", "show", "nrl:mb1", *LIBRARY).out
    assert list(tmp_path.iterdir()) == []


def test_without_a_library_the_remedy_is_named(cli, monkeypatch):
    monkeypatch.delenv("BDSRESP_LIBRARY", raising=False)
    assert "--library or BDSRESP_LIBRARY" in cli("library", "search", "sts2").err
