from string import Formatter

import pytest

from dimcheck.language import LANGUAGES, Listing, Text, catalogue, number
from tools.translations import messages


def places(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name}


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_every_message_is_translated_with_the_same_places(language):
    translations, english = catalogue(language), messages()
    assert len(english) > 400
    assert sorted(set(english) ^ set(translations)) == [], "run: make generated, and fill in the catalogue"
    assert [text for text in english if places(text) != places(translations[text])] == []


def test_numbers_take_the_decimal_mark_of_their_language():
    assert [number(1234.56, "en"), number(0.012345, "cs", 3), number(120000.0, "cs")] == ["1235", "0,0123", "120000"]
    assert Text("{a:.2f} {b} {c}", a=0.5, b=2.5, c="1.5 {x}").render("cs") == "0,50 2,5 1.5 {x}"


def test_a_long_list_says_how_much_was_cut():
    assert str(Text("{names}", names=Listing("abcd")).abridged(2)) == "a, b and 2 more"
