import os
import signal

from hypothesis import HealthCheck, settings

# Subprocesses inherit these; the tests already use every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# A download that a test starts by mistake goes to a closed port on loopback.
os.environ["MWBENCH_MIRROR"] = "http://127.0.0.1:9"

# A job in the background starts with Ctrl-C ignored, and so would the processes that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
