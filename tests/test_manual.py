"""The manual's links lead somewhere, the code that it names exists, and it lists every command."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from typer.main import get_command

from edge_agents.cli import _AGENTS
from twin.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@cache
def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


@cache
def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.M)
    slugs = Counter(re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def links(page):
    """Each relative link, as the file that it names and its anchor."""
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if not re.match(r"\w+:", link):
            path, _, anchor = unquote(link).partition("#")
            yield (page.parent / path if path else page).resolve(), anchor


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    linked = {target for target, _ in links(PAGES[0])}
    assert [page.name for page in PAGES[1:] if page.resolve() not in linked] == []


def test_the_code_that_is_named_exists():
    # `twin/v1` is a topic.
    named = r"`((?:twin/(?!v1)|edge_agents/|tests/)[\w/.]*)`"
    paths = {path for page in PAGES for path in re.findall(named, prose(page))}
    assert paths
    assert sorted(path for path in paths if not (ROOT / path).exists()) == []


def test_every_command_is_listed_and_no_other():
    commands = {f"twin {name}" for name in get_command(app).commands}
    commands |= {f"edge-agent {name}" for name in _AGENTS}
    listed = re.findall(r"`((?:twin|edge-agent) [a-z][a-z-]*)", prose(ROOT / "docs/commands.md"))
    assert set(listed) == commands
