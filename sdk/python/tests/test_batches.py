import asyncio
import contextvars
import gc
import multiprocessing
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from keyward import AsyncKeyward, Keyward, TransportError, _batches, _connections
from support import PATIENCE, eventually, rows


async def fill_the_calls(client, relay, key):
    """Returns tasks that are held in every call that may be in flight."""
    relay.release.clear()
    tasks = []
    while len(tasks) < _batches.MOST_IN_FLIGHT:
        tasks.append(asyncio.create_task(client.verify(key=key.value)))
        await asyncio.to_thread(eventually, lambda: len(relay.seen) == len(tasks))
    return tasks


def test_questions_that_wait_share_a_call_and_each_goes_on_in_its_own_context(relay, service_key, key):
    number = contextvars.ContextVar("number")

    async def ask(client, i):
        number.set(i)
        verdict = await client.verify(key=key.value, request={"id": f"request-{i}"})
        return number.get(), verdict.request_id

    async def main():
        client = AsyncKeyward(relay.url, service_key, timeout=PATIENCE)
        held = await fill_the_calls(client, relay, key)
        tasks = [asyncio.create_task(ask(client, i)) for i in range(50)]
        await asyncio.sleep(0)
        held[0].cancel()
        tasks.pop().cancel()
        relay.release.set()
        assert await asyncio.gather(*tasks) == [(i, f"request-{i}") for i in range(49)]

    asyncio.run(main())
    assert [len(call.items) for call in relay.seen] == [1, 1, 1, 1, 49]


def test_threads_share_a_call_and_their_queue_is_bounded(relay, service_key, key, monkeypatch):
    monkeypatch.setattr(_batches, "MOST_WAITING", 6)
    relay.release.clear()
    with Keyward(relay.url, service_key, timeout=PATIENCE) as client, ThreadPoolExecutor(11) as threads:
        def ask(i):
            return client.verify(key=key.value, request={"id": f"request-{i}"}).request_id == f"request-{i}"

        asked = []
        for i in range(11):
            asked.append(threads.submit(ask, i))
            eventually(lambda: len(relay.seen) == min(i + 1, 4))
        [refused] = eventually(lambda: [each for each in asked if each.done()])
        relay.release.set()
        assert "too many" in str(refused.exception())
        assert all(each.result() for each in asked if each is not refused)
    assert [len(call.items) for call in relay.seen] == [1, 1, 1, 1, 6]


def test_the_queue_of_a_loop_is_bounded(relay, service_key, key, monkeypatch):
    monkeypatch.setattr(_batches, "MOST_WAITING", 3)

    async def main():
        client = AsyncKeyward(relay.url, service_key, timeout=PATIENCE)
        tasks = await fill_the_calls(client, relay, key)
        tasks += [asyncio.create_task(client.verify(key=key.value)) for _ in range(3)]
        await asyncio.sleep(0)
        with pytest.raises(TransportError, match="too many"):
            await client.verify(key=key.value)
        relay.release.set()
        assert all(verdict.valid for verdict in await asyncio.gather(*tasks))

    asyncio.run(main())


def test_each_loop_has_its_own_connection_and_is_forgotten_at_its_end(relay, service_key, key):
    client, loops = AsyncKeyward(relay.url, service_key, timeout=PATIENCE), weakref.WeakSet()

    async def main():
        loops.add(asyncio.get_running_loop())
        return [(await client.verify(key=key.value)).valid for _ in range(2)]

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(asyncio.run, [main(), main()])) == [[True, True]] * 2
    assert asyncio.run(main()) == [True, True]
    assert len({call.connection for call in relay.seen}) == 3
    gc.collect()
    assert not loops


def test_a_forked_child_has_its_own_connection_and_leaves_the_parents_alone(relay, service_key, key):
    def child():
        sys.exit(0 if client.verify(key=key.value).valid else 1)

    with Keyward(relay.url, service_key, timeout=PATIENCE) as client:
        assert client.verify(key=key.value).valid
        process = multiprocessing.get_context("fork").Process(target=child)
        process.start()
        process.join(PATIENCE)
        assert process.exitcode == 0 and client.verify(key=key.value).valid
    before, forked, after = (call.connection for call in relay.seen)
    assert before == after != forked


def test_a_connection_that_was_closed_or_long_idle_is_not_used(relay, service_key, key, monkeypatch):
    with Keyward(relay.url, service_key, timeout=PATIENCE) as client:
        client.verify(key=key.value)
        relay.hang_up()
        assert client.verify(key=key.value).valid
        monkeypatch.setattr(_connections, "IDLE_SECONDS", 0)
        assert client.verify(key=key.value).valid
    assert len({call.connection for call in relay.seen}) == 3


def test_a_node_that_takes_connections_and_gives_no_answer_is_left(relay, url, service_key, key):
    relay.to_lose = 2
    with Keyward([relay.url, url], service_key, timeout=PATIENCE) as client:
        with pytest.raises(TransportError):
            client.verify(key=key.value)
        assert client.verify(key=key.value).valid
    assert len(relay.seen) == 1


WORKER = """
import multiprocessing, sys
from flask import Flask, g
from keyward.flask import Guard

app, guard = Flask(__name__), Guard()

@app.post("/")
@guard.require("projects:read")
def create():
    g.keyward.set_cost(7)
    return "", 201

def work():
    for _ in range(2):
        app.test_client().post("/", headers={"X-API-Key": sys.argv[1]})

work()
multiprocessing.get_context("fork").Process(target=work).start()
"""


def test_outcomes_are_sent_at_exit_also_by_a_worker_that_skips_atexit(tenant, key):
    subprocess.run([sys.executable, "-c", WORKER, key.value], check=True, timeout=PATIENCE)
    eventually(lambda: rows(tenant, key) == [(201, 7)] * 4)
