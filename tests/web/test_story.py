"""The story in Markdown, and what the host adds: a picture, news and names."""

import html
import io
import random
import re

import pytest
from PIL import Image
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.core.errors import InputError
from rfcoord.keeper import Selection
from rfcoord.web.host import Host, read_picture
from rfcoord.web.pages.stories import story_html, story_text
from scripts.screenshot import first_load
from tests.nodes import commit_all, open_round
from tests.web.serving import words
from tests.web.test_campaign import audit
from tests.web.wallet import refresh

STORY = (
    "I look after the **timetable app** that half the county uses, and its [code](https://code.example/bus) is free. "
    "In the spring the county changes its data format.\n\n# The plan\n\n- Three months\n- Of work\n\n"
    "![the depot](https://pictures.example/depot.png) The end."
)
GPS, ORIENTATION = 0x8825, 0x0112


def text_of(markup):
    return html.unescape(re.sub("<[^>]*>", "", str(markup))).strip()


@pytest.mark.parametrize(
    "plain",
    [
        "It leaks.\nBadly.\nهذا سقف",
        "Costs: 3*5 and 2*4 boards, 2 * 3 * 4 m, for my_little_shed",
        "Thanks\n--\nAnn\n=====\n~~~~~\nP.S. #1 priority",
        r"C:\*.txt ¯\_(ツ)_/¯ AT&T &copy; &#x202e;",
        "a < b > c <b>bold</b> <!-- aside --> <script>alert(1)</script>",
        "[1]: https://example.org/report\nsee [1] (above)",
        "> 100 families\n>=5 years\n1986. A good year\n+ 20%",
        "[click](javascript:alert(1)) [us](/_page/open) <ftp://files.example> [there](//elsewhere.example)",
        "https://example.org/a_b_c?d=*e*&f=%E2%80%AE, and example.org",
        ">" * 30 + " deep",
    ],
)
@pytest.mark.parametrize("links", [False, True])
def test_plain_text_reads_as_it_did(plain, links):
    markup = story_html(plain, links=links)
    assert text_of(markup) == plain
    assert markup.count("<br>") == plain.count("\n")
    assert set(re.findall(r"<(\w+)", markup)) <= {"p", "br", *["a"] * links}


def test_indents_are_no_code_and_a_list_keeps_its_numbers():
    assert story_html("Dear all,\n\n\n\n    We need a roof.", links=False) == (
        '<p dir="auto">Dear all,</p>\n<p dir="auto">We need a roof.</p>\n'
    )
    assert re.findall(r'value="(\d+)"', story_html("1. Tiles\n3. Gutters\n3. Paint", links=False)) == ["1", "3", "3"]


def test_a_link_that_is_not_live_shows_its_address_and_a_preview_has_only_words():
    assert "its code (https://code.example/bus) is free" in text_of(story_html(STORY, links=False))
    assert story_text(STORY).startswith(
        "I look after the timetable app that half the county uses, and its code is free."
    )
    assert story_text(STORY).endswith("format. Three months Of work the depot The end.")


def test_no_text_makes_more_than_the_allowed_markup():
    rng = random.Random(1)
    parts = [
        *"[]()<>!*_`#->\n \"'&\\",
        "](",
        "![",
        "\n\n",
        "```",
        "1. ",
        "https://a.example/",
        "javascript:",
        "<img ",
        "x",
    ]
    link = r'a href="https://[^"<>]*" target="_blank" rel="nofollow noopener noreferrer"'
    other = r'/a|/?(p|br|hr|em|strong|code|pre|ul|ol|li|h2|blockquote)( (dir|start|value|class)="[^"<>]*")*'
    linked = 0
    for _ in range(1500):
        text = "".join(rng.choices(parts, k=rng.randrange(40)))
        for links, allowed in (False, other), (True, f"{link}|{other}"):
            tags = re.findall("<([^>]*)>", story_html(text, links=links))
            assert [tag for tag in tags if not re.fullmatch(allowed, tag)] == [], text
            linked += "/a" in tags
    assert linked > 100


def saved(path, size=(1200, 630), **options):
    Image.new("RGB", size, "teal").save(path, **options)
    return path


def test_a_small_picture_is_served_as_it_is_and_a_photograph_is_made_fit(tmp_path):
    for kind in "png", "jpeg", "webp", "gif":
        picture = read_picture(path := saved(tmp_path / "picture.txt", format=kind))
        assert (picture.media_type, picture.content) == (f"image/{kind}", path.read_bytes())
    exif = Image.Exif()
    exif[ORIENTATION], exif[GPS] = 6, {1: "N", 2: (55.0, 40.0, 0.0)}
    picture = read_picture(saved(tmp_path / "photo.jpg", (3200, 1600), exif=exif))
    served = Image.open(io.BytesIO(picture.content))
    assert (served.size, (picture.width, picture.height), dict(served.getexif())) == ((800, 1600), (800, 1600), {})


@pytest.mark.parametrize(
    ("option", "content", "cause"),
    [
        ("image", b"<svg xmlns='http://www.w3.org/2000/svg'/>", "not a whole picture in JPEG, PNG, WebP or GIF"),
        ("image", "half", "not a whole picture"),
        ("image", b"GIF89a\x30\x23\x30\x23\0\0\0,\0\0\0\0\1\0\1\0\0\2\2D\1\0;", "the limit of 64 megapixels"),
        ("updates", b"x" * (2**16 + 1), "larger than the limit"),
        ("names", None, "can't be read"),
    ],
    ids=range(5),
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, option, content, cause):
    path = tmp_path / "file"
    if content:
        path.write_bytes(saved(path, format="png").read_bytes()[:900] if content == "half" else content)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{cause}"):
        Host(**{option: path})


@pytest.fixture
def hosted(on_anvil, serve, tmp_path):
    round = open_round(
        on_anvil, title="Keep the bus timetable app running for the whole county", description=STORY, goal=50
    )
    (sponsor,) = commit_all(round, [Reaction.match(5_000)])
    (tmp_path / "news.md").write_text("# Week 1\nSee [the minutes](https://minutes.example).")
    (tmp_path / "names.csv").write_text(f"name,address\n<b>Acme</b> & Co,{sponsor.address}\n")
    host = Host(saved(tmp_path / "bus.png"), tmp_path / "news.md", tmp_path / "names.csv")
    return round, serve(on_anvil, selection=Selection(on_anvil, [round.id]), host=host)


def test_the_first_screen_has_the_picture_the_first_lines_and_the_total(hosted, page, tmp_path):
    round, site = hosted
    page.set_viewport_size({"width": 390, "height": 720})
    weights = first_load(page, site.link(round))
    assert sum(weight for url, weight in weights.items() if "/_picture/" not in url) < 150_000
    for selector in ".picture img", "h1", "#story", "#read-on", "#summary", "#editor-title":
        expect(page.locator(selector)).to_be_in_viewport(ratio=1)
    assert page.locator(".picture img").evaluate("picture => picture.naturalWidth") == 1200
    expect(page.get_by_text("The end.")).not_to_be_in_viewport()
    page.locator("#read-on").tap()
    expect(page.get_by_text("The end.")).to_be_in_viewport()
    assert page.locator("#story a").evaluate_all("all => all.map(each => each.href)") == [
        "https://code.example/bus",
        "https://pictures.example/depot.png",
    ]
    expect(page.locator("#sponsors li")).to_have_text("<b>Acme</b> & Co Match the others, up to 5 ETH")
    for part in ".picture", "#updates", "#sponsors":
        expect(page.locator(part)).to_contain_text("from this site", ignore_case=True)
    audit(page)

    (tmp_path / "news.md").write_text("# Week 2\nHalf way!")
    refresh(page)
    expect(page.locator("#updates h3")).to_have_text("Week 2")


def test_a_links_preview_and_a_file_that_goes_bad(hosted, tmp_path, caplog):
    round, site = hosted

    def tags():
        return dict(
            re.findall(r'<meta \w+="((?:og|twitter):[^"]+)" content="([^"]*)"', site.get(f"/rounds/{round.id}").text)
        )

    before = tags()
    assert before["og:description"].startswith("I look after the timetable app that")
    assert (before["twitter:card"], before["og:image:width"]) == ("summary_large_image", "1200")
    picture = site.get(path := before["og:image"].removeprefix(site.url))
    assert (picture.content, picture.headers["Content-Type"]) == ((tmp_path / "bus.png").read_bytes(), "image/png")

    saved(tmp_path / "bus.png", (600, 315))
    assert tags()["og:image"] != before["og:image"]
    assert site.get(path).content == (tmp_path / "bus.png").read_bytes()
    (tmp_path / "news.md").unlink()
    assert ["Week 1" in words(site, f"/rounds/{round.id}") for _ in range(2)] == [True, True]
    assert ["news.md: can't be read" in each for each in caplog.messages] == [True]


def test_a_round_that_the_server_was_not_told_to_serve_gets_no_link_picture_or_news(on_anvil, serve, tmp_path):
    (tmp_path / "news.md").write_text("Week 1")
    site = serve(on_anvil, host=Host(saved(tmp_path / "bus.png"), tmp_path / "news.md"))
    markup = site.get(f"/rounds/{open_round(on_anvil, description=STORY).id}").text
    assert "<strong>timetable app</strong>" in markup
    assert re.findall('(?:href|src)="https?:|_picture|Week 1', markup) == []
