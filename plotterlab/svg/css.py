"""Style sheets, read by tinycss2 and matched by cssselect2. Only a file with real CSS loads this module."""

import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

import cssselect2
import tinycss2

from plotterlab.errors import InputError
from plotterlab.svg.remarks import Change, Remarks
from plotterlab.svg.tree import Document, Element

MAX_COMPARISONS = 20_000_000

Declarations = list[tuple[str, str, bool]]  # name, value, and whether it is important

_HARMLESS = ("charset", "font-face", "namespace", "page")  # at-rules that change no line
_NEEDS_ONLY_NAMES = re.compile(r"[\w*.#-]+")


def declarations(source: Any) -> Declarations:
    """Return the declarations of a `style` attribute, or of the tokens in a rule's block."""
    parsed = tinycss2.parse_declaration_list(source, skip_comments=True, skip_whitespace=True)
    return [
        (each.lower_name, tinycss2.serialize(each.value).strip(), each.important)
        for each in parsed
        if each.type == "declaration"
    ]


class Sheets:
    """The rules of all the <style> elements in a file."""

    def __init__(self, document: Document, texts: list[str], remarks: Remarks) -> None:
        self._matcher, self._remarks = cssselect2.Matcher(), remarks
        self._comparisons = 0
        self._selectors: list[str] = []
        for text in texts:
            self._add(tinycss2.parse_stylesheet(text, skip_comments=True, skip_whitespace=True))
        self._uses_ids = any("#" in selector for selector in self._selectors)
        self._by_names: dict[tuple[str | None, ...], Declarations] = {}
        by_names = all(map(_NEEDS_ONLY_NAMES.fullmatch, self._selectors))
        self._by_element = None if by_names else dict(self._matched_in_place(document.root))

    def matching(self, element: Element) -> Declarations:
        """Return what the rules declare for an element, from the weakest rule to the strongest."""
        if self._by_element is not None:
            return self._by_element[element]
        names = element.tag, element.attributes.get("class"), element.attributes.get("id") if self._uses_ids else None
        if names not in self._by_names:
            alone = cssselect2.ElementWrapper.from_xml_root(ElementTree.Element(element.tag, element.attributes))
            self._by_names[names] = self._matched(alone)
        return self._by_names[names]

    def _add(self, rules: list[Any], in_media: bool = False) -> None:
        for rule in rules:
            if rule.type == "qualified-rule":
                self._add_rule(rule)
            elif rule.type != "at-rule":
                self._remarks.add(Change.CSS, rule)
            elif rule.lower_at_keyword == "media" and rule.content and not in_media:
                media = tinycss2.serialize(rule.prelude).strip().lower()
                if media in ("all", "screen"):
                    self._add(tinycss2.parse_rule_list(rule.content, skip_comments=True, skip_whitespace=True), True)
                elif media != "print":
                    self._remarks.add(Change.CSS, rule)
            elif rule.lower_at_keyword not in _HARMLESS:
                self._remarks.add(Change.CSS, rule)

    def _add_rule(self, rule: Any) -> None:
        try:
            selectors = cssselect2.compile_selector_list(rule.prelude)
        except (cssselect2.SelectorError, SyntaxError, MemoryError):  # it compiles each selector to Python
            self._remarks.add(Change.CSS, rule)
            return
        text, declared = tinycss2.serialize(rule.prelude), declarations(rule.content)
        self._selectors += [part.strip() for part in text.split(",")]
        for selector in selectors:
            if selector.pseudo_element is None:
                selector.test = self._counted(selector.test, scans_siblings="of" in text and ":" in text)
                self._matcher.add_selector(selector, declared)

    def _counted(self, test: Callable[[Any], bool], scans_siblings: bool) -> Callable[[Any], bool]:
        def counted(wrapper: Any) -> bool:
            self._count(len(wrapper.etree_siblings) if scans_siblings else 1)
            return test(wrapper)

        return counted

    def _count(self, comparisons: int) -> None:
        self._comparisons += comparisons
        if self._comparisons > MAX_COMPARISONS:
            raise InputError(f"the style sheet is over the limit of {MAX_COMPARISONS:,} comparisons")

    def _matched(self, wrapper: Any) -> Declarations:
        return [each for *_, declared in self._matcher.match(wrapper) for each in declared]

    def _matched_in_place(self, root: Element) -> Iterator[tuple[Element, Declarations]]:
        """Match each element among its relatives. Searches through them count, since selectors can nest them."""
        count, originals = self._count, {}

        class Counting(cssselect2.ElementWrapper):
            @property
            def ancestors(self) -> Any:
                count(len(found := super().ancestors))
                return found

            @property
            def previous_siblings(self) -> Any:
                count(len(found := super().previous_siblings))
                return found

        def copied(element: Element) -> ElementTree.Element:
            copy = ElementTree.Element(element.tag, element.attributes)
            copy.extend([copied(child) for child in element.children])
            originals[copy] = element
            return copy

        for wrapper in Counting.from_xml_root(copied(root)).iter_subtree():
            yield originals[wrapper.etree_element], self._matched(wrapper)
