import base64
import time

import pytest
from keyward import WebhookError, webhooks

SECRET, OTHER = ("whsec_" + base64.b64encode(byte * 32).decode() for byte in (b"a", b"b"))
BODY = b'{"type": "api_key.revoke", "timestamp": "2030-01-02T03:04:05.6Z", "data": {"object_id": "key_1"}}'


def test_the_signature_is_that_of_the_standards_own_example():
    headers = webhooks.sign(
        '{"test": 2432232314}', "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw",
        id="msg_p5jXN8AQM9LWM0D4loKWxJek", timestamp=1614265330,
    )
    assert headers["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_any_of_several_signatures_and_secrets_will_do():
    headers = {name.title(): value for name, value in webhooks.sign(BODY, SECRET, id="msg_1").items()}
    headers["Webhook-Signature"] = "v2,later v1,AAAA " + headers["Webhook-Signature"]
    event = webhooks.verify(BODY, headers, [OTHER, SECRET])
    assert (event.id, event.type, event.data) == ("msg_1", "api_key.revoke", {"object_id": "key_1"})
    assert event.timestamp.isoformat() == "2030-01-02T03:04:05.600000+00:00"


@pytest.mark.parametrize("body, secret, age, changes", [
    (BODY + b" ", SECRET, 0, {}),
    (BODY, OTHER, 0, {}),
    (BODY, SECRET, 3600, {}),
    (BODY, SECRET, -3600, {}),
    (BODY, SECRET, 0, {"webhook-id": "msg_other"}),
    (BODY, SECRET, 0, {"webhook-timestamp": "nan"}),
    (BODY, SECRET, 0, {"webhook-signature": ""}),
    (BODY, SECRET, 0, {"webhook-signature": "v1,é"}),
])
def test_a_message_that_was_changed_or_is_old_is_refused(body, secret, age, changes):
    with pytest.raises(WebhookError):
        webhooks.verify(body, {**webhooks.sign(BODY, SECRET, timestamp=time.time() - age), **changes}, secret)


@pytest.mark.parametrize("secret", ["", None, [], "whsec_", "whsec_AAAA", "whsec_" + "!" * 44, [SECRET, ""]])
def test_a_secret_that_is_empty_or_malformed_is_an_error(secret):
    with pytest.raises(ValueError, match="empty or malformed"):
        webhooks.verify(BODY, webhooks.sign(BODY, SECRET), secret)
