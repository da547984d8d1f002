"""A server's rows, which come as JSON, have the very values and types that the driver reads."""

import random
import struct

import pytest

import bdsresp
from bdsresp.db import queries
from bdsresp.db.fetch import fetch_records
from bdsresp.db.repository import tables_of
from bdsresp.model.errors import DatabaseError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import ALL_TIME
from bdsresp.store.store import context_of
from tests.samples import NETWORK
from tests.servers import QUICK, new_database, run_sql

KEY = ChannelId("XX", "ALPHA", "00", "BHZ")
NUMBERS = [0.0, 1.0, -7.0, 0.1, 1 / 3, 1e15, 1e16, 2.0**63, 2.0**64, 123456789012345678.0]
NUMBERS += [5e-324, 2.2250738585072014e-308, 1.7976931348623157e308, -1.2345678901234567e-5]
TEXTS = ["", " ", "null", "1.0", '{"a": 1}', '"', "\\", "\\u0041", "é ü ß", "地震", "😀", "\u2028"]
TEXTS += ["".join(map(chr, range(256))), "long " * 20_000]


def fetched(store, key, table):
    with context_of(store).database.reading() as connection:
        records = fetch_records(connection, tables_of(key), [key], ALL_TIME, True)[table]
    return sorted(map(repr, records))


def by_the_driver(url, key, table):
    columns = ", ".join(f"`{name}`" for name in queries.row_columns(table))
    codes = {"network": key.network, "station": key.station, "channel": key.bds_channel}
    where = " AND ".join(f"{name} = :{name}" for name, code in codes.items() if code)
    return sorted(map(repr, run_sql(url, f"SELECT {columns} FROM {table} WHERE {where}", codes)))


@pytest.mark.parametrize("key", [KEY, ChannelId("XX", "ALPHA"), ChannelId("XX")], ids=str)
def test_every_table(mysql_url, key):
    with bdsresp.connect(mysql_url) as store:
        store.import_files(NETWORK)
        for table in tables_of(key):
            expected = by_the_driver(mysql_url, key, table)
            assert expected and fetched(store, key, table) == expected


def test_any_number_text_and_time(mysql_url):
    bits = random.Random(20)
    drawn = [each for (each,) in struct.iter_unpack("d", bits.randbytes(8000)) if each - each == 0]
    drawn += [bits.uniform(-1, 1) * 10 ** bits.randint(-20, 20) for _ in range(1000)]
    rows = [
        {"stage": stage, "gain": gain, "text": TEXTS[stage] if stage < len(TEXTS) else None}
        for stage, gain in enumerate(NUMBERS + drawn)
    ]
    with bdsresp.connect(mysql_url) as store:
        store.init()
        insert = (
            "INSERT INTO Responses (network, station, channel, stage, gain, description, data) "
            "VALUES ('XX', 'ALPHA', 'BHZ_00', :stage, :gain, :text, :text)"
        )
        run_sql(mysql_url, insert, rows)
        run_sql(mysql_url, "UPDATE IGNORE Responses SET lastUpdate = 0 WHERE stage = 0")
        run_sql(mysql_url, "UPDATE Responses SET lastUpdate = '2020-01-01' WHERE stage = 1")
        assert fetched(store, KEY, "Responses") == by_the_driver(mysql_url, KEY, "Responses")


def test_a_row_too_long_for_the_server_to_send_is_an_error(new_server):
    with (
        new_server(*QUICK, "--max-allowed-packet=1M") as server,
        new_database(server.url) as url,
        bdsresp.connect(url) as store,
    ):
        store.import_files(NETWORK)
        long = "REPEAT('x', 600000)"
        run_sql(url, f"UPDATE Channels SET description = {long}, sensor = {long}")
        with pytest.raises(DatabaseError, match="max_allowed_packet"):
            store.response(KEY)
