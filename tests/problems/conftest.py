import pytest

from mwbench.solvers.fast.sdp import portfolio


@pytest.fixture(params=["multipliers", "splitting", "interior-point"])
def engine(request, monkeypatch):
    """Each general engine on its own, so that none hides a fault of another."""
    if request.param != "interior-point":
        monkeypatch.setattr(portfolio, "MAX_PATH_STEP_WORK", 0)
    else:
        monkeypatch.setattr(portfolio, "PATH_STEPS", 0)
        monkeypatch.setattr(portfolio, "MIN_STEPS", 0)
    if request.param != "splitting":
        monkeypatch.setattr(portfolio, "MAX_SPLITTING_STEP_WORK", 0)
    if request.param != "multipliers":
        monkeypatch.setattr(portfolio._Portfolio, "_turn_of_multipliers", lambda *_: False)
    return request.param
