"""The application that the suite in sdk/conformance drives, once in each framework."""

import json
import logging
import os
import re
import signal
import socket
import threading
import types
from pathlib import Path

import django
import fastapi
import flask
import keyward.django
import keyward.fastapi
import keyward.flask
import uvicorn
from django.conf import settings
from django.core.handlers.asgi import ASGIHandler
from django.core.handlers.wsgi import WSGIHandler
from django.http import JsonResponse
from django.urls import path
from keyward import AsyncKeyward, Keyward
from werkzeug.serving import make_server

SUITE = json.loads(Path(os.environ["CONFORMANCE_ROUTES"]).read_text())
HEADERS = {"Access-Control-Allow-Origin": "*", "X-Handler": "ran"}


def routes(guard_class, client_class):
    """Yields each route's methods, path and requirements."""
    guards = {}
    for name, options in SUITE["guards"].items():
        options = dict(options, pass_preflights=True)
        guards[name] = guard_class(client_class(timeout=options.pop("timeout_ms") / 1000), **options)
    for route in SUITE["routes"]:
        guard = guards[route["guard"]]
        methods = ["GET", "HEAD", "POST", "OPTIONS"] if route["method"] == "*" else [route["method"]]
        rules = [dict(rule) for rule in route["rules"]]
        yield guard, methods, route["path"], [guard.require(*rule.pop("scopes", ()), **rule) for rule in rules]


def angled(template):
    return re.sub(r"\{(\w+)\}", r"<\1>", template)


def decorated(view, requirements):
    for requirement in reversed(requirements):
        view = requirement(view)
    return view


def handle(admission, query, values):
    if "cost" in query:
        admission.set_cost(int(query["cost"]))
    if "fail" in query:
        raise RuntimeError("the handler failed")
    return {
        "key_id": admission and admission.key.id,
        "organization_id": admission and admission.key.organization_id,
        "plan": admission and admission.organization and admission.organization.plan,
        "resources": admission and admission.resources,
        "id": values.get("id"),
    }, int(query.get("status", 200))


def fastapi_app():
    app, installed = fastapi.FastAPI(), set()

    async def nobody():
        return None

    def endpoint(last):
        async def answer(request: fastapi.Request, admission=fastapi.Depends(last)):
            body, status = handle(admission, request.query_params, request.path_params)
            return fastapi.responses.JSONResponse(body, status, HEADERS)

        return answer

    for guard, methods, template, requirements in routes(keyward.fastapi.Guard, AsyncKeyward):
        if guard not in installed:
            installed.add(guard)
            guard.install(app)
        *outer, last = requirements or [nobody]
        app.add_api_route(template, endpoint(last), methods=methods, dependencies=list(map(fastapi.Depends, outer)))
    return app


def flask_app():
    app = flask.Flask(__name__)

    def view(**values):
        return *handle(flask.g.get("keyward"), flask.request.args, values), HEADERS

    for _, methods, template, requirements in routes(keyward.flask.Guard, Keyward):
        app.add_url_rule(angled(template), template, decorated(view, requirements), methods=methods)
    return app


def django_view(request, **values):
    body, status = handle(getattr(request, "keyward", None), request.GET, values)
    return JsonResponse(body, status=status, headers=HEADERS)


async def async_django_view(request, **values):
    return django_view(request, **values)


def django_views(view):
    for _, _, template, requirements in routes(keyward.django.Guard, Keyward):
        yield template, decorated(view, requirements)


def rest_framework_views():
    from keyward.rest_framework import Guard
    from rest_framework.response import Response
    from rest_framework.views import APIView

    class View(APIView):
        def get(self, request, **values):
            body, status = handle(getattr(request, "keyward", None), request.query_params, values)
            return Response(body, status, headers=HEADERS)

        post = options = get

    for _, _, template, requirements in routes(Guard, Keyward):
        yield template, View.as_view(permission_classes=requirements)


def django_app(handler_class, views):
    urls = types.ModuleType("urls")
    urls.urlpatterns = [path(angled(template[1:]), view) for template, view in views]

    class Handler(handler_class):
        class request_class(handler_class.request_class):
            urlconf = urls

    return Handler()


def serve_wsgi(app):
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.05,)).start()
    return server.server_port, server.shutdown


def serve_asgi(app, lifespan):
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server = uvicorn.Server(uvicorn.Config(app, lifespan=lifespan, proxy_headers=False, log_level="critical"))
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()

    def stop():
        server.should_exit = True
        thread.join()

    return listener.getsockname()[1], stop


def main():
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    settings.configure(
        SECRET_KEY="conformance", ALLOWED_HOSTS=["*"], LOGGING_CONFIG=None, ROOT_URLCONF=None,
        MIDDLEWARE=["keyward.django.KeywardMiddleware"],
        REST_FRAMEWORK={"DEFAULT_AUTHENTICATION_CLASSES": [], "UNAUTHENTICATED_USER": None},
    )
    django.setup()
    for name in "werkzeug", "django", __name__, "conformance_app":
        logging.getLogger(name).setLevel(logging.CRITICAL)
    servers = {
        "fastapi": serve_asgi(fastapi_app(), "on"),
        "flask": serve_wsgi(flask_app()),
        "django": serve_wsgi(django_app(WSGIHandler, django_views(django_view))),
        "django_async": serve_asgi(django_app(ASGIHandler, django_views(async_django_view)), "off"),
        "rest_framework": serve_wsgi(django_app(WSGIHandler, rest_framework_views())),
    }
    print(json.dumps({name: f"http://127.0.0.1:{port}" for name, (port, _) in servers.items()}), flush=True)
    signal.sigwait({signal.SIGTERM})
    for _, stop in servers.values():
        stop()


if __name__ == "__main__":
    main()
