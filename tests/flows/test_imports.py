import gc

import pytest

from flows.imports import importing


@pytest.mark.parametrize("collecting", [True, False])
def test_garbage_collection_is_left_as_it_was_even_if_the_import_fails(collecting):
    gc.enable() if collecting else gc.disable()
    try:
        with pytest.raises(ImportError), importing():
            import no_such_module  # noqa: F401
        assert gc.isenabled() == collecting
    finally:
        gc.unfreeze()
        gc.enable()
