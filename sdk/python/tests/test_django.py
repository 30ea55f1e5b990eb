import asyncio
import types

import django
import pytest
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpResponse, StreamingHttpResponse
from django.test import AsyncClient, Client, override_settings
from django.urls import path
from keyward.django import Guard
from support import bearer, eventually, rows

settings.configure(
    SECRET_KEY="test", ALLOWED_HOSTS=["*"], MIDDLEWARE=["keyward.django.KeywardMiddleware"],
    REST_FRAMEWORK={"DEFAULT_AUTHENTICATION_CLASSES": [], "UNAUTHENTICATED_USER": None},
)
django.setup()


def routed(view):
    urls = types.ModuleType("urls")
    urls.urlpatterns = [path("", view)]
    return override_settings(ROOT_URLCONF=urls)


def get(view, key=None, **meta):
    with routed(view):
        return Client().get("/", **meta, **({"HTTP_AUTHORIZATION": bearer(key)["Authorization"]} if key else {}))


def test_a_stream_sets_its_cost_as_it_goes(verifier, tenant, key):
    @Guard(verifier).require("projects:read")
    def view(request):
        return StreamingHttpResponse((request.keyward.set_cost(count) or "word " for count in range(1, 5)), status=202)

    assert get(view, key).getvalue() == b"word " * 4
    eventually(lambda: rows(tenant, key) == [(202, 4)])


def test_an_async_view_works_with_both_test_clients(verifier, key):
    @Guard(verifier).require("projects:read")
    async def view(request):
        return HttpResponse(request.keyward.key.id)

    assert get(view, key).content == key.id.encode()
    with routed(view):
        assert asyncio.run(AsyncClient().get("/?api_key=" + key.value)).content == key.id.encode()


def test_a_preflight_does_not_run_a_view_that_takes_every_method(verifier):
    from keyward import rest_framework
    from rest_framework.views import APIView

    def view(*arguments):
        pytest.fail("the view ran")

    async def async_view(request):
        view()

    class View(APIView):
        permission_classes = [rest_framework.Guard(verifier).require("projects:read")]
        options = view

    reader = Guard(verifier).require("projects:read")
    for each in reader(view), reader(async_view), View.as_view():
        with routed(each):
            answer = Client().options("/", HTTP_ORIGIN="https://example.net", HTTP_ACCESS_CONTROL_REQUEST_METHOD="GET")
        assert (answer.status_code, answer.content) == (204, b"")


def test_without_the_middleware_nobody_gets_in(verifier, key):
    with override_settings(MIDDLEWARE=[]), pytest.raises(ImproperlyConfigured, match="KeywardMiddleware"):
        get(Guard(verifier).require("projects:read")(lambda request: HttpResponse()), key)


def test_a_permission_combines_with_others_and_is_asked_once(verifier, tenant, key):
    from keyward.rest_framework import Guard
    from rest_framework.permissions import BasePermission
    from rest_framework.views import APIView

    class HasCookie(BasePermission):
        def has_permission(self, request, view):
            return "session" in request.COOKIES

    class View(APIView):
        permission_classes = [Guard(verifier).require("projects:read") | HasCookie]

        def get(self, request):
            self.check_object_permissions(request, object())
            return HttpResponse("private")

    view = View.as_view()
    assert get(view).json()["code"] == "unauthenticated"
    assert get(view, key).content == b"private"
    eventually(lambda: rows(tenant, key) == [(200, 1)])
    by_cookie = get(view, HTTP_COOKIE="session=1", HTTP_ORIGIN="https://example.net")
    assert by_cookie.content == b"private" and "Access-Control-Allow-Origin" not in by_cookie
