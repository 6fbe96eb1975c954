"""A MkDocs hook for links that lead out of docs/, and for the examples in docstrings.

The pages link to tests, sources and networks, which a reader of the repository can follow. The site does not hold those
files, so it shows each such link as the file's path in the repository.
"""

import re

import griffe

# Code comes first, so that what only looks like a link inside it is passed over.
CODE_OR_LINK_OUT = re.compile(r"```(?s:.*?)```|`[^`]*`|\[(?P<words>[^\[\]]*)\]\(\.\./(?P<path>[^)#]*)[^)]*\)")


def on_page_markdown(markdown: str, **_: object) -> str:
    return CODE_OR_LINK_OUT.sub(_as_path, markdown)


def _as_path(match: re.Match[str]) -> str:
    words, path = match.group("words", "path")
    if path is None:
        return match[0]
    is_the_files_name = f"/{path}".endswith("/" + words.strip("`"))
    return f"`{path}`" if is_the_files_name else f"{words} (`{path}`)"


class ExamplesAsCode(griffe.Extension):
    """Griffe, which reads the docstrings, takes `>>>` for code only under the heading "Examples:"."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"^Example:(?=\n +>>>)", "Examples:", obj.docstring.value, flags=re.MULTILINE)
