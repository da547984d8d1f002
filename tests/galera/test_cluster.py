"""Three MariaDB Galera nodes on loopback. `make galera` runs these."""

import os
import time
from contextlib import ExitStack

import pytest

import bdsresp
from tests import servers
from tests.faults import rig
from tests.samples import channel_xml, spans, xml

PROVIDER = os.environ.get("BDSRESP_GALERA_PROVIDER", "/usr/lib/galera/libgalera_smm.so")
ROUNDS = 40


def status(node, name):
    return servers.run_script(node.url, f"SHOW STATUS LIKE 'wsrep_{name}'")[0][1]


def wait_for(node, name, value):
    deadline = time.monotonic() + 90
    while status(node, name) != value:
        assert time.monotonic() < deadline, (node.folder / "log").read_text()[-3000:]
        time.sleep(0.2)


@pytest.fixture
def nodes():
    if not (os.path.exists(PROVIDER) and servers.program("rsync")):
        pytest.skip("install galera-4 and rsync, and perhaps set BDSRESP_GALERA_PROVIDER")
    ports = [servers.free_port() for _ in range(3)]
    members = ",".join(f"127.0.0.1:{port}" for port in ports)
    with ExitStack() as stack:
        nodes = []
        for port in ports:
            listen = f"gmcast.listen_addr=tcp://127.0.0.1:{port};base_port={port}"
            listen += f";ist.recv_addr=127.0.0.1:{servers.free_port()}"
            node = servers.MariaDB(
                "--wsrep-on",
                f"--wsrep-provider={PROVIDER}",
                f"--wsrep-provider-options={listen};gcache.size=32M",
                f"--wsrep-cluster-address=gcomm://{members}",
                f"--wsrep-node-address=127.0.0.1:{port}",
                f"--wsrep-node-name=node{port}",
                "--wsrep-sst-method=rsync",
                f"--wsrep-sst-receive-address=127.0.0.1:{servers.free_port()}",
                "--binlog-format=ROW",
                "--innodb-autoinc-lock-mode=2",
                # Started by root, the rsync that fills a joiner could not write to its folder.
                user="mysql" if os.getuid() == 0 else None,
            )
            stack.push(node)
            node.start(*([] if nodes else ["--wsrep-new-cluster"]))
            wait_for(node, "local_state_comment", "Synced")
            nodes.append(node)
        for node in nodes:
            wait_for(node, "cluster_size", "3")
        with bdsresp.connect(nodes[0].url + "bds") as store:
            store.init()
        yield nodes


def url_of(node, nodes):
    others = ",".join(f"127.0.0.1:{other.port}" for other in nodes if other is not node)
    return f"{node.url}bds?fallback={others}"


def test_every_acknowledged_change_outlives_a_node_killed_amid_conflicting_writers(nodes):
    def kill_midway(told):
        # Seven writers of a replacing round are at work.
        if told == (ROUNDS // 2 + 1) * rig.WRITERS + 1:
            nodes[0].kill()

    told = rig.contest([url_of(node, nodes) for node in nodes], ROUNDS, kill_midway)
    for survivor in nodes[1:]:
        assert status(survivor, "cluster_size") == "2"
        servers.run_sql(survivor.url, "SET GLOBAL wsrep_sync_wait = 1")
        rig.assert_as_told(survivor.url + "bds", told)
    counters = ("local_cert_failures", "local_bf_aborts")
    conflicts = sum(int(status(node, name)) for node in nodes[1:] for name in counters)
    assert conflicts, "no two nodes ever wrote at once"
    changes = sum(outcome != "refused" for round in told for outcome in round.values())
    print(f"{ROUNDS * rig.WRITERS} imports, {changes} acknowledged, {conflicts} conflicts retried")


def test_a_change_shows_at_once_on_another_node_and_a_node_cut_off_is_passed_over(nodes):
    with ExitStack() as stack:
        stores = [stack.enter_context(bdsresp.connect(url_of(node, nodes))) for node in nodes]
        for gain in range(1, 31):
            stores[gain % 3].import_files(rig.network(10, gain), replace=True)
            assert {span[2] for span in spans(stores[(gain + 1) % 3])} == {gain * 1000}

        servers.run_script(nodes[0].url, "SET GLOBAL wsrep_provider_options = 'gmcast.isolate=1'")
        wait_for(nodes[0], "ready", "OFF")
        assert stores[0].import_files(xml(channel_xml())).added == 1
        assert len(stores[1].epochs("XX.STA")) == 1
