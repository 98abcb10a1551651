"""Headless Chromium, driven through the DevTools protocol on a pair of pipes. It opens local files only."""

import base64
import json
import os
import select
import shutil
import signal
import subprocess
from pathlib import Path

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-3d-apis",  # the report must do without WebGL
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
PATIENCE = 240  # s: only ends a hang

_DRAWN = """new Promise((done) => {
    const look = () => (document.body.dataset.figures === "drawing" ? setTimeout(look, 20) : setTimeout(done, 50));
    look();
})"""
_BLANK = """[...document.querySelectorAll("figure")].filter((figure) => {
    const canvas = figure.querySelector("canvas"), plot = figure.querySelector(".plot");
    if (canvas) {
        const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        let coloured = 0;
        for (let i = 0; i < pixels.length; i += 4) coloured += Math.abs(pixels[i] - pixels[i + 2]) > 30;
        return coloured < 1000;
    }
    const marks = plot.querySelectorAll(
        ":is(.cartesianlayer, .polarlayer) :is(.js-line, .point, .contourbg path, .hm image)");
    return !marks.length && !plot.textContent.includes("No value to draw");
}).map((figure) => figure.querySelector("[aria-label]").ariaLabel)"""


class Browser:
    def __init__(self, profile):
        # Chromium reads commands from descriptor 3, and answers on 4.
        command = [CHROMIUM, *FLAGS, f"--user-data-dir={profile}", "--remote-debugging-pipe", "about:blank"]
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._unread, self._calls, self._session, self._events = b"", 0, None, []
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.become(phone=False)

    def become(self, phone):
        """A phone's screen of 390 px, with touch, or a desktop's."""
        size = {"width": 390, "height": 844} if phone else {"width": 1100, "height": 900}
        self.call("Emulation.setDeviceMetricsOverride", **size, deviceScaleFactor=1, mobile=phone)
        self.call("Emulation.setTouchEmulationEnabled", enabled=phone)

    def download(self, selector, folder):
        """Click an element, and return the path of the file that it saves in `folder`."""
        self.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        start = len(self._heard("Page.downloadProgress"))
        self.call("Runtime.evaluate", expression=f"document.querySelector({selector!r}).click()", userGesture=True)
        while not any(event["state"] == "completed" for event in self._heard("Page.downloadProgress")[start:]):
            self._read()
        return Path(folder) / self._heard("Page.downloadWillBegin")[-1]["suggestedFilename"]

    def middle_of(self, selector):
        """Bring an element into view, and return the x and y of its middle."""
        return self.evaluate(
            f"""{{ const element = document.querySelector({selector!r}); element.scrollIntoView({{block: "center"}});
            const box = element.getBoundingClientRect(); ({{x: box.x + box.width / 2, y: box.y + box.height / 2}}) }}"""
        )

    def close(self):
        try:
            self._process.communicate(timeout=30)  # Chromium ends when its pipe closes
        except subprocess.TimeoutExpired:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.communicate()

    def call(self, method, **parameters):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": parameters}
        if self._session:
            message["sessionId"] = self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._read()).get("id") != self._calls:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def open(self, path, wait=True):
        """Load a file and, if `wait`, let it draw its figures."""
        self._events, self._address = [], Path(path).resolve().as_uri()
        self.call("Page.navigate", url=self._address)
        while not self._heard("Page.loadEventFired"):
            self._read()
        if wait:
            self.wait()

    def wait(self):
        self.evaluate(_DRAWN)

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def pdf(self):
        return base64.b64decode(self.call("Page.printToPDF", paperWidth=8.27, paperHeight=11.69)["data"])

    def faults(self):
        """Console errors and warnings, requests for anything outside the page, and figures left blank."""
        blank = self.evaluate(_BLANK)
        console = [event["exceptionDetails"] for event in self._heard("Runtime.exceptionThrown")]
        console += [e["args"] for e in self._heard("Runtime.consoleAPICalled") if e["type"] in ("error", "warning")]
        console += [e["entry"]["text"] for e in self._heard("Log.entryAdded") if e["entry"]["level"] == "error"]
        addresses = [event["request"]["url"] for event in self._heard("Network.requestWillBeSent")]
        requests = [url for url in addresses if url != self._address and not url.startswith(("data:", "blob:"))]
        found = {"console": console, "requests": requests, "blank": blank}
        return {kind: faults for kind, faults in found.items() if faults}

    def _heard(self, method):
        return [event["params"] for event in self._events if event.get("method") == method]

    def _read(self):
        while b"\0" not in self._unread:
            ready, _, _ = select.select([self._process.stdout], [], [], PATIENCE)
            more = os.read(self._process.stdout.fileno(), 1 << 20) if ready else b""
            assert more, "Chromium stopped answering"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        self._events.append(json.loads(text))
        return self._events[-1]
