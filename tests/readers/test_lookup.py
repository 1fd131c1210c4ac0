import pytest
from hypothesis import given
from hypothesis import strategies as st

from certify.graphs.readers import lookup

TEXTS = st.builds(
    "{}{}".format,
    st.sampled_from(["", "x" * 7, "x" * 38]),
    st.sampled_from(["", "a", "b", "ab", "é", "a\0", "\ud800"]),
)


@given(st.lists(st.lists(TEXTS, max_size=8), max_size=6))
def test_the_cache_answers_as_its_dictionary_though_slots_clash(batches):
    numbers = {text: place - 1 for place, text in enumerate(sorted(set().union(*batches)))}
    cache = lookup.Cache()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lookup, "_SLOT_BITS", 2)
        for texts in batches * 2:
            assert cache.look_up(numbers, texts).tolist() == [numbers[text] for text in texts]
