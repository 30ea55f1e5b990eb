"""The samples of the README and the manual, run as they stand in an empty project."""

import contextlib
import os
import re
import runpy
import socket
import subprocess
import sys
import threading
from pathlib import Path

import httpx
import keyward
import pytest
from support import PATIENCE, bearer, eventually, rows
from werkzeug.serving import make_server

ROOT = Path(__file__).parents[3]
README, MANUAL = "sdk/python/README.md", "docs/client.md"

DJANGO_PROJECT = """
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import path

settings.configure(
    SECRET_KEY="test", ALLOWED_HOSTS=["*"], ROOT_URLCONF=__name__, MIDDLEWARE=["keyward.django.KeywardMiddleware"],
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes"],
)
app = get_wsgi_application()
import api, views
urlpatterns = [path("projects/<id>", views.project), path("rest/projects/<id>", api.Project.as_view())]
"""


def unpack(page, folder):
    """Writes each sample to the file that its first line names."""
    for sample in re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text()):
        (folder / re.match(r"# (\w+\.py)\n", sample)[1]).write_text(sample)
    (folder / "project.py").write_text(DJANGO_PROJECT)


def run(folder, *arguments, **env):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env={**os.environ, **env}, check=True, stdout=subprocess.PIPE, text=True)


@contextlib.contextmanager
def serving(folder, command, service_key):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = subprocess.Popen(
            [sys.executable, "-m", *command.format(fd=listener.fileno()).split()],
            cwd=folder, env={**os.environ, "KEYWARD_KEY": service_key}, pass_fds=[listener.fileno()],
        )
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    try:
        with httpx.Client(base_url=address, timeout=PATIENCE, trust_env=False) as client:
            yield client
    finally:
        server.terminate()
        server.wait(PATIENCE)


def test_the_package_under_test_is_the_installed_one():
    assert ROOT not in Path(keyward.__file__).parents
    assert (Path(keyward.__file__).parent / "py.typed").exists()


@pytest.mark.parametrize("page, command, prefixes", [
    (README, "uvicorn --fd {fd} main:app", [""]),
    (README, "gunicorn --bind fd://{fd} --preload --workers 2 --threads 2 app:app", [""]),
    (README, "gunicorn --bind fd://{fd} --preload --workers 2 project:app", ["", "/rest"]),
    (MANUAL, "uvicorn --fd {fd} main:app", [""]),
], ids=["fastapi", "flask", "django", "manual"])
def test_a_sample_guards_its_route(tmp_path, tenant, service_key, page, command, prefixes):
    unpack(page, tmp_path)
    with serving(tmp_path, command, service_key) as client:
        for prefix in prefixes:
            key = tenant.create_key(name="Reader", scopes=["projects:read"], resources=["projects/p1"])
            answer = client.get(prefix + "/projects/p1", headers=bearer(key))
            assert answer.json() == {"id": "p1", "organization": key.organization_id}
            assert client.get(prefix + "/projects/p2", headers=bearer(key)).json()["code"] == "resource_denied"
            tenant.revoke_key(key.id)
            assert client.get(prefix + "/projects/p1", headers=bearer(key)).status_code == 401
            eventually(lambda: rows(tenant, key) == [(200, 1), (403, 0), (401, 0)])


def test_the_managing_sample_prints_what_its_comments_say(tmp_path, operator):
    unpack(README, tmp_path)
    promised = re.findall(r"\)  # (.*)", (tmp_path / "manage.py").read_text())
    assert promised and run(tmp_path, "-c", "import options, manage").stdout.splitlines() == promised


@pytest.fixture
def vendor(tmp_path, operator, monkeypatch):
    unpack(README, tmp_path)
    monkeypatch.setenv("KEYWARD_KEY", operator.create_service_key(name="Portal", kind="portal").value)
    return runpy.run_path(str(tmp_path / "vendor.py"))["app"]


def test_the_vendors_sample_opens_the_portal(vendor, operator, url):
    vendor.secret_key, client = "test", vendor.test_client()
    with client.session_transaction() as session:
        session.update(customer_id="cus_42", user_id="u_7")
    assert client.post("/portal-session").json["url"].startswith(url)
    assert "cus_42" in [organization.external_id for organization in operator.list_organizations()]


def test_the_vendors_sample_takes_only_keywards_messages(vendor, operator, monkeypatch, capsys):
    server = make_server("127.0.0.1", 0, vendor)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    hook = operator.create_webhook(url=f"http://127.0.0.1:{server.server_port}/webhook", events=["quota.warning"])
    monkeypatch.setenv("WEBHOOK_SECRET", hook.secret)
    operator.test_webhook(hook.id)
    server.shutdown()
    assert " webhook.test " in capsys.readouterr().out
    assert vendor.test_client().post("/webhook", json={"type": "api_key.revoke"}).status_code == 400


def test_the_testing_sample_passes_with_no_server(tmp_path):
    unpack(README, tmp_path)
    assert "1 passed" in run(tmp_path, "-m", "pytest", "test_app.py", KEYWARD_KEY="test", KEYWARD_URL="").stdout
