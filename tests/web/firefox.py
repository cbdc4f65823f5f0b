"""One tab of a stock Firefox, driven through WebDriver BiDi. Playwright drives only a build of its own."""

import json
import re
import subprocess
import time
from contextlib import contextmanager
from itertools import count

from websockets.sync.client import connect

_PATIENCE = 30
# A function of the test's, as a page can call it. The answer comes back through `answers`.
_BRIDGE = """send => {
  window.answers = [];
  window.%s = (...values) => new Promise(resolve => send(JSON.stringify([answers.push(resolve) - 1, values])));
}"""
# The last control that shows this text, or has it for a selector, if a click would reach it.
_FIND = """wanted => {
  const all = /^[#[]/.test(wanted) ? [...document.querySelectorAll(wanted)]
    : [...document.querySelectorAll("button, label")].filter(each => each.innerText.trim().startsWith(wanted));
  const found = all.findLast(each => each.checkVisibility() && !each.matches(":disabled"));
  if (!found || document.body.classList.contains("busy")) return null;
  found.scrollIntoView({block: "center"});
  const box = found.getBoundingClientRect(), at = [box.x + box.width / 2, box.y + box.height / 2].map(Math.round);
  return found.contains(document.elementFromPoint(...at)) ? at : null;
}"""


@contextmanager
def firefox(program, folder):
    """Its profile and its downloads go in `folder`. It looks up no names, so it reaches only loopback's address."""
    settings = {"network.dns.disabled": True, "browser.download.folderList": 2, "browser.download.dir": str(folder)}
    settings["browser.download.alwaysOpenPanel"] = False
    (profile := folder / "profile").mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in settings.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        try:
            url = next(found[0] for line in process.stderr if (found := re.search(r"ws://\S+", line)))
            with connect(f"{url}/session", max_size=None, proxy=None) as socket:
                yield Tab(socket)
        finally:
            process.terminate()
            process.communicate()


class Tab:
    """`errors` has what the page has thrown or logged as an error."""

    def __init__(self, socket):
        self._socket, self._ids, self._function, self.errors = socket, count(), None, []
        self._ask("session.new", capabilities={})
        self._context = self._ask("browsingContext.create", type="tab")["context"]
        self._ask("session.subscribe", events=["script.message", "log.entryAdded"], contexts=[self._context])
        self._ask("browsingContext.setViewport", context=self._context, viewport={"width": 390, "height": 720})

    def expose_function(self, name, function):
        self._function = function
        channel = {"type": "channel", "value": {"channel": name}}
        self._ask("script.addPreloadScript", functionDeclaration=_BRIDGE % name, arguments=[channel])

    def add_init_script(self, path):
        self._ask("script.addPreloadScript", functionDeclaration=f"() => {{{path.read_text()}}}")

    def goto(self, url):
        self._ask("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def press(self, wanted):
        x, y = self._until(_FIND, wanted)
        steps = [
            {"type": "pointerMove", "x": x, "y": y},
            *({"type": f"pointer{way}", "button": 0} for way in ("Down", "Up")),
        ]
        self._ask(
            "input.performActions",
            context=self._context,
            actions=[{"type": "pointer", "id": "mouse", "actions": steps}],
        )
        # Or the next click would be the second of a double click.
        self._ask("input.releaseActions", context=self._context)

    def fill(self, selector, text):
        self.press(selector)
        self._until("selector => !document.querySelector(selector).select()", selector)
        steps = [{"type": f"key{way}", "value": letter} for letter in text for way in ("Down", "Up")]
        self._ask(
            "input.performActions", context=self._context, actions=[{"type": "key", "id": "keys", "actions": steps}]
        )

    def shows(self, text):
        self._until("text => document.body.innerText.includes(text)", text)

    def _until(self, function, value):
        end = time.monotonic() + _PATIENCE
        while not (found := self._evaluate(f"({function})({json.dumps(value)})")):
            assert time.monotonic() < end, f"no {value!r} in {self._evaluate('document.body.innerText')!r}"
            time.sleep(0.1)
        return found

    def _evaluate(self, expression):
        reply = self._ask("script.evaluate", **self._script(f"JSON.stringify({expression})"))
        assert reply["type"] == "success", reply["exceptionDetails"]["text"]
        return json.loads(reply["result"]["value"])

    def _script(self, expression):
        return {"expression": expression, "target": {"context": self._context}, "awaitPromise": False}

    def _send(self, method, params):
        self._socket.send(json.dumps({"id": (id := next(self._ids)), "method": method, "params": params}))
        return id

    def _ask(self, method, **params):
        id = self._send(method, params)
        while (message := json.loads(self._socket.recv(_PATIENCE))).get("id") != id:
            if message.get("method") == "script.message":
                number, values = json.loads(message["params"]["data"]["value"])
                self._send("script.evaluate", self._script(f"answers[{number}]({json.dumps(self._function(*values))})"))
            elif message.get("method") == "log.entryAdded" and message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]
