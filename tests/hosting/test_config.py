"""The settings file: what it reads, and what it refuses."""

import codecs
from dataclasses import asdict, fields
from pathlib import Path

import pytest

from rfcoord.core.errors import InputError
from rfcoord.hosting.config import Config, config_text, read_config

ADDRESS = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
ROUND = "0x" + "ab" * 32
SECRET = "k3yThatIsSecret"


def _read(tmp_path, text):
    (tmp_path / "campaign.toml").write_text(text)
    return read_config(tmp_path / "campaign.toml")


def test_every_setting_is_read_back_as_it_was_written(tmp_path):
    paths = ("image", "updates", "names", "queue", "keystore", "password_file", "notify_file")
    config = Config(
        public_url="https://fund.example.org/",
        port=8123,
        caddy=False,
        rpc_url=f'https://node.example.org/{SECRET}?a="b"\\#c',
        fallback_rpc_urls=("wss://a.example.org", "http://b.example.org"),
        coordinator=ADDRESS,
        rounds=(ROUND,),
        creators=(ADDRESS,),
        except_rounds=(ROUND,),
        min_deposit="5 USDC",
        budget="0.05",
        wallet_factories=(ADDRESS,),
        **{key: tmp_path.parent / 'é "😀"' / key for key in paths},
    )
    assert all(getattr(config, field.name) != field.default for field in fields(Config))
    assert asdict(_read(tmp_path, config_text(config, tmp_path))) == asdict(config)
    assert _read(tmp_path, config_text(Config(), tmp_path)) == Config()
    assert SECRET not in repr(config)


def test_a_file_of_version_1_as_a_person_types_it(tmp_path):
    text = f'version = 1\r\nrounds = "{ROUND[2:].upper()}"\r\ncreators = [" {ADDRESS.lower()}"]\r\nbudget = 0.10\r\n'
    text += 'min_deposit = 5\r\nqueue = "../queue"\r\nimage = "/srv/a.png"'
    (tmp_path / "campaign.toml").write_bytes(codecs.BOM_UTF8 + text.encode())
    assert read_config(tmp_path / "campaign.toml") == Config(
        rounds=(ROUND,),
        creators=(ADDRESS,),
        budget="0.10",
        min_deposit="5",
        queue=tmp_path.parent / "queue",
        image=Path("/srv/a.png"),
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("port = 1", "the key 'version' is missing"),
        ("version = 2\nnew_key = 1", "version 2, which needs a later rfcoord"),
        ('version = "1"', "version must be a whole number"),
        ("version = 1\nbugdet = 1", "unknown key 'bugdet'; did you mean 'budget'?"),
        ("version = 1\n[keeper]\nbudget = 1", "unknown key 'keeper'"),
        (f'version = 1\nnotify = ["tgram://{SECRET}"]', "put those URLs in the notify_file"),
        (f"version = 1\nrpc_url = https://node.example.org/{SECRET}", "not TOML: Invalid value (at line 2"),
        (f"version = 1\nrpc_url = “https://node.example.org/{SECRET}”", "use straight quotes"),
        (f'version = 1\nrpc_url = "{SECRET}"', "rpc_url must be a whole URL"),
        (f'version = 1\nrpc_url = "https://a/{SECRET}\\nb"', "rpc_url holds a line break"),
        (f'version = 1\nport = "{SECRET}"', "port must be a whole number"),
        ("version = 1\nport = 65536", "above the limit of 65,535"),
        ('version = 1\ncaddy = "no"', "caddy must be true or false"),
        (f"version = 1\ncreators = [{ADDRESS}]", "creators must be text, in quotes"),
        (f'version = 1\ncreators = ["{ADDRESS[:-1]}D"]', "fails its checksum"),
        (f'version = 1\nrounds = ["{ROUND}", "{SECRET}"]', "entry 2 of rounds must be a round's id"),
        ('version = 1\nqueue = ""', "queue is empty"),
        ("version = 1\nbudget = " + "9" * 5000, "not TOML"),
        ("version = 1\nrounds = " + "[" * 20_000, "not TOML"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_refusal_names_the_file_and_the_key_and_repeats_no_secret(tmp_path, text, said):
    with pytest.raises(InputError) as refusal:
        _read(tmp_path, text)
    assert str(refusal.value).startswith(f"{tmp_path / 'campaign.toml'}: ")
    assert said in str(refusal.value)
    assert SECRET not in str(refusal.value)


def test_an_amount_may_be_copied_from_a_page(tmp_path):
    assert _read(tmp_path, 'version = 1\nmin_deposit = "5\\u00a0USDC"').min_deposit == "5 USDC"


def test_the_notify_file_has_a_url_on_each_line(tmp_path):
    (tmp_path / "notify").write_bytes(b"# mine\r\n\r\n ntfy://a \r\nslack://b/#c\r\n")
    assert _read(tmp_path, 'version = 1\nnotify_file = "notify"').notify_urls() == ["ntfy://a", "slack://b/#c"]
