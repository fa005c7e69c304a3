"""A visitor without a browser: a real websocket that speaks Bokeh's protocol."""

import itertools
import json
import re

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


class Client:
    """`state` holds the latest of everything that the server has said."""

    def __init__(self):
        self.state, self._ids = {}, itertools.count(1)
        self.components, self._boards = {}, {}

    async def connect(self, url, link="", origin=None, token=None):
        if token is None:
            page = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
            token = re.search(r'"token":\s*"([^"]+)"', page)[1]
        headers = {"Origin": origin or "/".join(url.split("/")[:3])}
        request = HTTPRequest(url.replace("http", "ws", 1) + "/ws", headers=headers)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)  # as browsers do
        await self._read()
        self._write("PULL-DOC-REQ", {})
        self.document = document = await self._read()
        self._note(json.loads(document))
        self._send_event("document_ready")
        await self.ask("hello", link=link, memory={}, dark=False)
        return self

    async def ask(self, action, wait=True, **arguments):
        """Returns when the answer is there, and with `wait` any background run too."""
        if action in ("change", "drive", "watch", "dismiss", "cancel"):
            await self.request(self._boards[self.state["page"]], action, **arguments)
        else:
            await self.request(self.components["Browser"][0]["id"], action, **arguments)
        if self.state["page"] not in self._boards:
            board = self._boards[self.state["page"]] = self.components["Board"][-1]["id"]
            await self.request(board, "hello")
            self.state["unfinished"] = True
            await self.request(board, "drawn")
            while self.state["unfinished"]:
                await self.request(self.components["Sidebar"][-1]["id"], "more")
        if wait:
            await self.settle()

    async def slide(self, symbol, value):
        """Move the newest slider that has this symbol."""
        sliders = self.components["Slider"]
        *_, slider = (
            s for s in sliders if s["attributes"]["data"]["attributes"].get("symbol") == symbol
        )
        await self.request(slider["id"], "move", value=value)
        await self.settle()

    async def request(self, component, action, /, **arguments):
        request = {"action": action, "arguments": arguments, "id": next(self._ids)}
        text = json.dumps(request, separators=(",", ":"))  # as browsers write it
        self._send_event("data_event", model={"id": component}, data=text)
        while self.state.get("ack") != request["id"]:
            await self._listen()

    async def settle(self):
        await self.until(lambda state: state["progress"] is None)

    async def until(self, holds):
        while not holds(self.state):
            await self._listen()

    @property
    def close_code(self):
        return self._socket.close_code

    def close(self):
        self._socket.close()

    def _send_event(self, name, **values):
        entries = {"type": "map", "entries": list(values.items())}
        event = {"type": "event", "name": name, "values": entries}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._write("PATCH-DOC", {"events": [sent]})

    def _note(self, part):
        """Find the components that a document or a patch brings."""
        if isinstance(part, dict) and "class_name" in part.get("attributes", ()):
            self.components.setdefault(part["attributes"]["class_name"], []).append(part)
        if isinstance(part, dict | list):
            for inner in part.values() if isinstance(part, dict) else part:
                self._note(inner)

    async def _listen(self):
        for event in json.loads(await self._read()).get("events", ()):
            if event["kind"] != "MessageSent":
                self._note(event)
                if event.get("attr") == "unfinished":
                    self.state["unfinished"] = event["new"]
                continue
            data = dict(event["msg_data"]["values"]["entries"])["data"]
            message = json.loads(dict(data["entries"])["json"])
            self.state |= message | message.get("verdict", {})

    def _write(self, kind, content):
        for part in ({"msgid": f"m{next(self._ids)}", "msgtype": kind}, {}, content):
            written = self._socket.write_message(json.dumps(part))
            # A closed socket is for `_read` to report.
            written.add_done_callback(lambda done: done.cancelled() or done.exception())

    async def _part(self):
        """The socket may close between two parts of a message, and says so only once."""
        if (part := await self._socket.read_message()) is None:
            raise ConnectionError("The server closed the socket.")
        return part

    async def _read(self):
        header, _, content = [await self._part() for _ in range(3)]
        if json.loads(header)["msgtype"] == "ERROR":
            raise ConnectionError(content)
        for _ in range(2 * json.loads(header).get("num_buffers", 0)):
            await self._part()
        return content
