import pytest


@pytest.fixture(params=["written", "function"])
def either_form(request, monkeypatch):
    """Small systems also take the way of large ones, where enumeration can still check it."""
    if request.param == "function":
        monkeypatch.setattr("relia_sym.systems.results.is_small", lambda _: False)
    return request.param
