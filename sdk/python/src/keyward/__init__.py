"""Guard an API with Keyward's keys, and manage them.

The guards are in keyward.fastapi, keyward.flask, keyward.django and keyward.rest_framework.
"""

from . import types, webhooks
from ._call import OMIT
from ._client import AsyncKeyward, Keyward
from ._errors import (
    AlreadyCreatedError,
    APIError,
    AuthenticationError,
    ConflictError,
    InvalidRequestError,
    KeywardError,
    NotFoundError,
    PermissionDeniedError,
    RateLimitError,
    TransportError,
    UnavailableError,
    WebhookError,
)
from ._model import Model
from ._paging import AsyncPager, Pager
from ._visit import Admission

__all__ = [
    "OMIT",
    "APIError",
    "Admission",
    "AlreadyCreatedError",
    "AsyncKeyward",
    "AsyncPager",
    "AuthenticationError",
    "ConflictError",
    "InvalidRequestError",
    "Keyward",
    "KeywardError",
    "Model",
    "NotFoundError",
    "Pager",
    "PermissionDeniedError",
    "RateLimitError",
    "TransportError",
    "UnavailableError",
    "WebhookError",
    "types",
    "webhooks",
]
