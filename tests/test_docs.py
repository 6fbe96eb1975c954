"""The examples of the README and of each page of the docs run as written, and their links lead somewhere.

A page runs from top to bottom, in an empty folder with a copy of `studies/` and `networks/`:

- `python` blocks share one namespace. One with `>>>` is a doctest.
- In `sh` blocks, each line that begins with `resupply` runs. It must exit 0, unless it ends in `# exits 1`.
- A block with `title="name"` is written to that file. An untitled `toml` block with a `kind` must be a valid study.
- `<!-- not run: the reason -->` on the line before a block leaves it out.
"""

import doctest
import re
import runpy
import shlex
import shutil
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

from resupply.cli.app import command
from resupply.cli.kinds import KINDS, study_class
from resupply.cli.study_file import read_study

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(
    r"^(?P<skip> *<!-- not run: .*? -->\n+)?(?P<indent> *)```(?P<info>[^\n]*)\n(?P<code>(?s:.*?))^(?P=indent)```$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Block:
    language: str
    title: str | None
    code: str
    line: int


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for fence in FENCE.finditer(text):
        title = re.search(r'title="(.*?)"', fence["info"])
        language, line = fence["info"].partition(" ")[0], text.count("\n", 0, fence.start("code"))
        if not fence["skip"]:
            yield Block(language, title and title[1], textwrap.dedent(fence["code"]), line)


def run_page(page):
    """Run the examples in the working folder."""
    namespace = {"__name__": "__main__"}
    for block in blocks(page):
        if block.title:
            Path(block.title).parent.mkdir(parents=True, exist_ok=True)
            Path(block.title).write_text(block.code, encoding="utf-8")
        elif block.language in ("python", "pycon"):
            run_python(block, page, namespace)
        elif block.language in ("sh", "bash", "shell", "console"):
            run_commands(block)
        elif block.language == "toml" and re.search("^kind *=", block.code, re.MULTILINE):
            Path("untitled.toml").write_text(block.code, encoding="utf-8")
            read_study(Path("untitled.toml"))
            Path("untitled.toml").unlink()


def run_python(block, page, namespace):
    if ">>> " not in block.code:
        exec(compile("\n" * block.line + block.code, page, "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(block.code, namespace, page.name, str(page), block.line)
    runner, said = doctest.DocTestRunner(False, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    assert not runner.run(test, out=said.append, clear_globs=False).failed, "".join(said)
    namespace.update(test.globs)


def run_commands(block):
    for line in re.findall(r"^(?:\$ )?resupply (.*)", block.code.replace("\\\n", " "), re.MULTILINE):
        arguments = shlex.split(re.split(r" [>|] ", line)[0], comments=True)
        expected = re.search(r"# exits (\d)", line)
        assert command(arguments) == (int(expected[1]) if expected else 0), f"resupply {line}"


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks(page))], ids=lambda page: page.stem)
def test_examples_run(page, tmp_path, monkeypatch):
    for folder in ("studies", "networks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    run_page(page)


@pytest.mark.parametrize(
    "example",
    [
        "```python\nassert 1 == 2\n```",
        "- In a list:\n  ```python\n  >>> 1 + 1\n  3\n  ```",
        "```sh\nresupply run absent.toml\n```",
        "```sh\nresupply --version  # exits 1\n```",
        '```toml\nkind = "assess"\n```',
    ],
)
def test_a_wrong_example_is_caught(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("page.md").write_text(example)
    with pytest.raises((AssertionError, ValueError)):
        run_page(Path("page.md"))


@pytest.mark.parametrize(
    "page",
    [*PAGES, *ROOT.glob("studies/*.md"), *ROOT.glob("networks/*.md")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", re.sub("`.*?`", "", prose(page))):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize(
    ("written", "on_the_site"),
    [
        ("[names.toml](../tests/public/names.toml)", "`tests/public/names.toml`"),
        ("[`verdicts.py`](../engine/verdicts.py)", "`engine/verdicts.py`"),
        ("a [stand-in](../networks/README.md#origin)", "a stand-in (`networks/README.md`)"),
        ("[data](data.md#columns)", "[data](data.md#columns)"),
        ("`[code](../tests)`", "`[code](../tests)`"),
    ],
)
def test_the_site_shows_a_link_out_of_the_docs_as_a_path(written, on_the_site):
    assert runpy.run_path(str(ROOT / "docs/site_hook.py"))["on_page_markdown"](written) == on_the_site


def test_the_page_on_commands_lists_every_kind_and_every_option_of_a_network_study():
    page = prose(ROOT / "docs/commands.md")
    options = {
        name for kind, home in KINDS.items() if home.startswith("network:") for name in study_class(kind).model_fields
    }
    assert [name for name in (*KINDS, *options) if f"`{name}`" not in page] == []


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(ROOT.glob("studies/*.py")), ids=lambda script: script.stem)
def test_study_scripts_run_from_any_folder(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
