"""The least that a look-up could do: fetch a channel's rows of `Responses` with PyMySQL.

`python -m benchmarks.bare URL PORT` serves that as a FastAPI route on loopback.
"""

import sys
import threading
from typing import Any

import pymysql
import uvicorn
from fastapi import FastAPI, Response
from sqlalchemy import make_url


def connect(url: str) -> Any:
    return pymysql.connect(**make_url(url).translate_connect_args(username="user"), autocommit=True)


def responses_at(cursor: Any, network: str, station: str, channel: str, time: str) -> Any:
    cursor.execute(
        "SELECT * FROM Responses WHERE network = %s AND station = %s AND channel = %s "
        "AND source = %s AND startTime <= %s AND endTime > %s",
        (network, station, channel, "Main", time, time),
    )
    return cursor.fetchall()


def serve(url: str, port: int) -> None:
    app, thread = FastAPI(), threading.local()

    @app.get("/fdsnws/station/1/query")
    def query(net: str, sta: str, loc: str, cha: str, start: str) -> Response:
        if not hasattr(thread, "cursor"):
            thread.cursor = connect(url).cursor()
        rows = responses_at(thread.cursor, net, sta, f"{cha}_{loc}", start)
        return Response(repr(rows), status_code=200 if rows else 404)

    uvicorn.run(app, host="127.0.0.1", port=port, log_level="warning")


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]))
