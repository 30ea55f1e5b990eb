import contextlib
import socket
import time

# How long to wait for what should take a moment, on a machine that may be busy.
PATIENCE = 60


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


def bearer(key):
    return {"Authorization": "Bearer " + key.value}


def rows(tenant, key):
    """The status and cost of a key's requests, the oldest first."""
    return [(row.status, row.cost) for row in tenant.list_requests(key_id=key.id)][::-1]


@contextlib.contextmanager
def refusing_url():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


PREFLIGHT = {"Origin": "https://app.example.com", "Access-Control-Request-Method": "GET"}
