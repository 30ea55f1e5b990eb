"""e2e/python starts a Keyward, and runs these tests against it with the wheel installed."""

import os
import threading
import uuid

import pytest
from keyward import Keyward
from relay import Relay
from support import PATIENCE


@pytest.fixture(scope="session")
def url():
    return os.environ["KEYWARD_URL"]


@pytest.fixture(scope="session")
def root_key():
    return os.environ["KEYWARD_KEY"]


@pytest.fixture(scope="session")
def operator():
    with Keyward(timeout=PATIENCE) as client:
        for scope in "projects:read", "projects:write":
            client.create_scope(name=scope)
        yield client


@pytest.fixture(scope="session")
def service_key(operator):
    return operator.create_service_key(name="API", kind="verify").value


@pytest.fixture
def tenant(operator):
    """The operator, in an organization of the test's own."""
    return operator.for_organization(operator.create_organization(slug="t" + uuid.uuid4().hex[:12]).id)


@pytest.fixture
def key(tenant):
    return tenant.create_key(name="Reader", scopes=["projects:read"])


@pytest.fixture
def verifier(url, service_key):
    with Keyward(url, service_key, timeout=PATIENCE) as client:
        yield client


@pytest.fixture
def relay(url):
    with Relay(url) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.release.set()
        server.shutdown()
