"""Refusing requests that another website makes the visitor's browser send."""

import ipaddress
from urllib.parse import urlsplit

import flask


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def add_guard(server: flask.Flask, shared: bool, names: list[str]) -> None:
    """A server answers to loopback and to ``names``; a shared one also to any bare address, which no other
    site can make its own."""
    allowed = {name.lower() for name in names}

    @server.before_request
    def refuse_foreign() -> flask.Response | None:
        request = flask.request
        try:
            host = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
            origin = urlsplit(request.headers.get("Origin") or f"//{request.host}")
        except ValueError:
            flask.abort(400)
        if not (is_loopback(host) or host in allowed or (shared and _is_address(host))):
            return flask.Response(
                "This host name is not allowed. Start solarmap with --allow-host.", 403, mimetype="text/plain"
            )
        if origin.netloc.lower() != request.host.lower() and origin.hostname not in allowed:
            return flask.Response("Requests from other sites are refused.", 403, mimetype="text/plain")
        return None

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "SAMEORIGIN"
        return response
