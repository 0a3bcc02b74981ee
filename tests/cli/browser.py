"""Headless Chromium on local files, driven by its DevTools protocol over a pair of pipes."""

import base64
import json
import os
import re
import select
import subprocess
import zlib
from pathlib import Path

FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--no-first-run",
    "--disable-gpu",
    "--disable-extensions",
    "--disable-dev-shm-usage",
    "--hide-scrollbars",
    # It makes no requests of its own, and could resolve no name if it tried.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),  # Chromium has no sandbox for root
]


def data_of(page):
    """The JSON that a report draws, read without a browser."""
    packed = re.search(r'<script id="data"[^>]*>([^<]*)', page.read_text())[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)))


class Browser:
    def __init__(self, program, profile):
        """Chromium reads commands from descriptor 3 and answers on 4."""
        command = [program, *FLAGS, f"--user-data-dir={profile}", "about:blank"]
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.unread, self.events, self.calls, self.session = b"", [], 0, None
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def close(self):
        self.process.stdin.close()  # which ends it
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "Chromium does not answer"
            more = self.process.stdout.read(1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        if message.get("method") == "Page.javascriptDialogOpening":  # which would block every later call
            self.send("Page.handleJavaScriptDialog", accept=True)
        return message

    def send(self, method, **params):
        self.calls += 1
        session = {"sessionId": self.session} if self.session else {}
        self.process.stdin.write(
            json.dumps({"id": self.calls, "method": method, "params": params, **session}).encode() + b"\0"
        )
        return self.calls

    def call(self, method, **params):
        number = self.send(method, **params)
        while (message := self.receive()).get("id") != number:
            pass
        assert "error" not in message, message
        return message["result"]

    def heard(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def evaluate(self, script):
        result = self.call("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in result, result
        return result["result"].get("value")

    def resize(self, width, height=900):
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )
        self.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def open(self, page, width=1280):
        self.resize(width)
        self.events.clear()
        self.call("Page.navigate", url=Path(page).resolve().as_uri())
        while not self.heard("Page.loadEventFired"):
            self.receive()
        self.evaluate("drawn")

    def texts(self, selector):
        return self.evaluate(
            f"[...document.querySelectorAll({json.dumps(selector)})].map((node) => node.textContent)"
        )

    def drag(self, selector, start, end):
        """With the mouse, between two shares of the element's width."""
        box = self.evaluate(
            f"{{const node = document.querySelector({json.dumps(selector)});"
            "node.scrollIntoView(); node.getBoundingClientRect().toJSON()}"
        )
        for kind, share in [("Moved", start), ("Pressed", start), ("Moved", end), ("Released", end)]:
            place = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
            self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", button="left", clickCount=1, **place)

    def faults(self):
        """Errors, console messages, dialogues and further requests since the page was opened."""
        urls = [sent["request"]["url"] for sent in self.heard("Network.requestWillBeSent")][1:]
        kinds = [
            "Runtime.exceptionThrown",
            "Runtime.consoleAPICalled",
            "Log.entryAdded",
            "Page.javascriptDialogOpening",
        ]
        return [fault for kind in kinds for fault in self.heard(kind)] + [
            url for url in urls if url != "data:,"
        ]

    def pdf(self):
        """The page as printed on A4."""
        printed = self.call("Page.printToPDF", paperWidth=8.27, paperHeight=11.69, preferCSSPageSize=True)
        return base64.b64decode(printed["data"])

    def screenshot(self, file):
        width, height = self.evaluate("[innerWidth, document.documentElement.scrollHeight]")
        clip = {"x": 0, "y": 0, "width": width, "height": height, "scale": 1}
        Path(file).write_bytes(
            base64.b64decode(
                self.call("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)["data"]
            )
        )
