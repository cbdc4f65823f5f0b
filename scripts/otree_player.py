"""A participant without a browser, who knows only what the pages say: for the tests and the benchmark."""

import html
import re
from collections.abc import Sequence

import requests

TIMEOUT = 120


class Participant:
    """Opens a seat's link, and keeps the page that it is on."""

    def __init__(self, link: str) -> None:
        self._reply = self._checked(requests.get(link, timeout=TIMEOUT))

    @property
    def page(self) -> str:
        """The page's name, such as `Decide`."""
        return self._reply.url.split("/")[-2]

    @property
    def url(self) -> str:
        return self._reply.url

    @property
    def html(self) -> str:
        return self._reply.text

    @property
    def text(self) -> str:
        """What the page says, on one line."""
        return " ".join(html.unescape(re.sub(r"(?s)<(script|style)\b.*?</\1>|<.*?>", " ", self.html)).split())

    def reload(self) -> str:
        """Load the page again, and give the name of the page that this leads to."""
        self._reply = self._checked(requests.get(self.url, timeout=TIMEOUT))
        return self.page

    def submit(self, **fields: object) -> str:
        """Send the page's form, and give the name of the page that this leads to."""
        self._reply = self._checked(
            requests.post(self.url, {name: str(fields[name]) for name in fields}, timeout=TIMEOUT)
        )
        return self.page

    def get_ready(self) -> str:
        """Go through the instructions, and fail the questions until they give their answers away."""
        pages = [self.page, self.submit(), self.submit()]
        assert pages == ["Instructions", "Practice", "Quiz"], pages
        fields = re.findall(r'name="(quiz_\w+)"', self.html)
        for _ in range(2):
            self.submit(**dict.fromkeys(fields, 99999))
        answers = re.findall(r"The answer is ([\d.]+)\.", self.text)
        return self.submit(**dict(zip(fields, answers, strict=True)))

    def enter(self, entry: int | Sequence[int]) -> str:
        """Confirm a plain choice or a table."""
        return self.submit(entry=entry if isinstance(entry, int) else ",".join(map(str, entry)))

    def has_result(self) -> bool:
        """Whether the page shows a period's result, and no longer waits for it."""
        return self.page == "Result" and 'id="clock"' in self.html

    def go_on(self, *, clicked: bool = True) -> str:
        """Leave a result, by its button or when its clock runs out."""
        return self.submit(result_timed_out=int(not clicked))

    @staticmethod
    def _checked(reply: requests.Response) -> requests.Response:
        reply.raise_for_status()
        return reply
