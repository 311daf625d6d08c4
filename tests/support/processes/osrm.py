"""A stand-in for an OSRM server, on loopback. It drives straight, and finds no way to a place north of latitude 80."""

import json
import math
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import urlsplit

import polyline


def metres(one, other):
    return 111_195 * math.dist(one, other)


def _answer(service, places, speed):
    if len(places) < 2:
        return {"code": "InvalidOptions", "message": "Number of coordinates needs to be at least two."}
    if len(places) > 100:
        return {"code": "TooBig", "message": "Too many table coordinates"}
    if service == "route":
        legs = [{"distance": metres(*leg)} for leg in pairwise(places)]
        return {"code": "Ok", "routes": [{"geometry": polyline.encode(places, geojson=True), "legs": legs}]}
    lengths = [[None if a != b and max(a[1], b[1]) > 80 else metres(a, b) for b in places] for a in places]
    seconds = [[length and length / speed for length in row] for row in lengths]
    return {"code": "Ok", "durations": seconds, "distances": lengths}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers.get("Authorization")))
        *_, service, _, _, spots = urlsplit(self.path).path.split("/")
        places = [tuple(map(float, spot.split(","))) for spot in spots.split(";")]
        answer = _answer(service, places, self.server.speed)
        status, body, headers = self.server.instead or (200 if answer["code"] == "Ok" else 400, json.dumps(answer), {})
        self.send_response(status)
        for name, value in {"Content-Length": str(len(body)), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def osrm_server(speed=10):
    """`asked` has each request's path and credentials. `instead` is a status, a body and headers to answer with."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.speed, server.asked, server.instead = speed, [], None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
