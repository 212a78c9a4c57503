"""Exercises that count from 1 in each chapter, as in its notebook, and solutions that open at a click on the title."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx_exercise.nodes import solution_node


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-get-updated", _renumber, priority=900)  # After Sphinx has numbered them through the book.
    app.connect("doctree-resolved", _unlink_titles)
    return {"parallel_read_safe": True}


def _renumber(_app: Sphinx, environment: BuildEnvironment) -> list[str]:
    for numbers in environment.toc_fignumbers.values():
        numbers["exercise"] = {label: (place,) for place, label in enumerate(numbers.get("exercise", ()), 1)}
    return []


def _unlink_titles(_app: Sphinx, tree: nodes.document, _page: str) -> None:
    """A solution's title would link to its exercise, which is just above it."""
    for solution in tree.findall(solution_node):
        for link in list(solution[0].findall(nodes.reference)):
            link.parent.replace(link, link.children)
