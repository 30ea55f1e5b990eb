// One way to serve guarded routes in each framework, so that a test can be written once for all of them.
import { once } from "node:events";
import { createAdaptorServer } from "@hono/node-server";
import { guard as expressGuard } from "@keyward/sdk/express";
import { guard as fastifyGuard } from "@keyward/sdk/fastify";
import { guard as honoGuard } from "@keyward/sdk/hono";
import { guard as webGuard } from "@keyward/sdk/web";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";

// A route is { method, path, keyward, rules, handle }, with * for any method and {name} for a parameter.
// handle takes { pass, params, query }, and gives { status, headers, body }, each of which may be left out.

const withColons = (path) => path.replace(/\{(\w+)\}/g, ":$1");
const queryOf = (url) => new URLSearchParams(url.slice(url.indexOf("?") + 1));
const responseOf = ({ status = 200, headers, body = {} }) =>
  status === 204 ? new Response(null, { status, headers }) : Response.json(body, { status, headers });

function express(create, routes) {
  const app = create().set("env", "test");
  for (const { method, path, keyward, rules, handle } of routes) {
    const guards = rules.map((rule) => expressGuard(keyward, rule));
    app[method === "*" ? "all" : method.toLowerCase()](withColons(path), ...guards, async (req, res, next) => {
      try {
        const answer = await handle({ pass: req.keyward, params: req.params, query: queryOf(req.url) });
        res
          .status(answer.status ?? 200)
          .set(answer.headers ?? {})
          .json(answer.body ?? {});
      } catch (error) {
        next(error);
      }
    });
  }
  return app;
}

async function fastify(routes) {
  const app = Fastify({ forceCloseConnections: true, routerOptions: { maxParamLength: 1 << 20 } });
  app.addContentTypeParser("*", (_request, _body, done) => done(null));
  for (const { method, path, keyward, rules, handle } of routes) {
    const onRequest = rules.map((rule) => fastifyGuard(keyward, rule));
    app[method === "*" ? "all" : method.toLowerCase()](withColons(path), { onRequest }, async (request, reply) => {
      const answer = await handle({ pass: request.keyward, params: request.params, query: queryOf(request.url) });
      return reply
        .code(answer.status ?? 200)
        .headers(answer.headers ?? {})
        .send(answer.body ?? {});
    });
  }
  await app.ready();
  return app.server;
}

function hono(routes) {
  const app = new Hono().onError((_error, c) => c.text("failed", 500));
  for (const { method, path, keyward, rules, handle } of routes) {
    const guards = rules.map((rule) => honoGuard(keyward, rule));
    app.on(method === "*" ? "ALL" : method, withColons(path), ...guards, async (c) =>
      responseOf(await handle({ pass: c.var.keyward, params: c.req.param(), query: queryOf(c.req.url) })),
    );
  }
  return createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false });
}

// Hono only routes here. The handlers are called as Next.js calls them, with a promise of the parameters.
function web(routes) {
  const router = new Hono().onError((_error, c) => c.text("failed", 500));
  for (const { method, path, keyward, rules, handle } of routes) {
    const handler = rules.reduceRight(
      (inner, rule) => webGuard(keyward, rule, inner),
      async (request, { params }) =>
        responseOf(await handle({ pass: request.keyward, params: await params, query: queryOf(request.url) })),
    );
    router.on(method === "*" ? "ALL" : method, withColons(path), (c) =>
      handler(c.req.raw, { params: Promise.resolve(c.req.param()), incoming: c.env.incoming }),
    );
  }
  return createAdaptorServer({ fetch: router.fetch, overrideGlobalObjects: false });
}

export const frameworks = {
  express: (routes) => express(express5, routes),
  express4: (routes) => express(express4, routes),
  fastify,
  hono,
  web,
};

/** Serves an Express app or a Node server on loopback. */
export async function listen(app) {
  const server = (await app).listen(0, "127.0.0.1");
  await once(server, "listening");
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, server, close };
}
