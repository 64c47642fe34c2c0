"""What the manual points to and quotes must exist."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), file


def test_every_message_under_troubleshooting_is_one_that_the_product_gives():
    section = (ROOT / "docs/operating.md").read_text().partition("## Troubleshooting")[2]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    quoted = re.findall(r"`(.*?)`", " ".join(cells))
    texts = [
        node.value
        for file in (ROOT / "ses_ros").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert quoted
    assert [words for words in quoted if not any(words in text for text in texts)] == []
