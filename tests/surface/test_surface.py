from tests.surface.listing import breaks, current, pinned


def test_nothing_public_is_removed_or_newly_required():
    assert breaks(pinned(), current()) == []


def test_the_list_has_everything_public():
    assert sorted(current() - pinned()) == [], "if this is meant to be public, run `make surface`"


def test_a_removal_and_a_new_required_argument_are_breaks_and_an_addition_is_none():
    old = {"command list takes --at VALUE", "command undo takes argument 1"}
    old |= {"command undo requires argument 1"}
    assert breaks(old, old | {"command list takes --csv", "command new requires --at"}) == []
    assert breaks(old, old - {"command undo requires argument 1"}) == []
    assert breaks(old, old - {"command list takes --at VALUE"}) == ["command list takes --at VALUE"]
    assert breaks(old, old | {"command list requires --at"}) == ["command list requires --at"]
