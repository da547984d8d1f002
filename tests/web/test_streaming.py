import asyncio
import threading

import httpx
import pytest
from fastapi import FastAPI

from bdsresp.model.errors import DatabaseError
from bdsresp.web.streaming import streamed

PIECES = [bytes([number]) * 100_000 for number in range(50)]


def fetched(route):
    app = FastAPI()
    app.get("/")(route)
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
    return asyncio.run(client.get("/")).content


@pytest.mark.parametrize("failure", [None, DatabaseError("lost")])
def test_an_answer_starts_before_it_is_written_and_ends_only_if_it_is_whole(failure):
    started = threading.Event()

    def write(out):
        for number, piece in enumerate(PIECES):
            assert number < 30 or started.wait(120)
            out.write(piece)
        if failure:
            raise failure

    def route():
        response = streamed(write, "text/plain")
        started.set()
        return response

    if failure:
        with pytest.raises(DatabaseError):
            fetched(route)
    else:
        assert fetched(route) == b"".join(PIECES)
