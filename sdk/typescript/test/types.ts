// Never run: tsc fails if a user's code would lose its types, or a mistake would pass.
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { guard as expressGuard } from "../src/express.js";
import { guard as fastifyGuard } from "../src/fastify.js";
import { guard as honoGuard } from "../src/hono.js";
import { Keyward, type Key } from "../src/index.js";
import { guard as webGuard } from "../src/web.js";

const keyward = new Keyward();
const rule = { scope: "projects:read", resource: "projects/{id}" };

express().get("/projects/:id", expressGuard(keyward, rule), (req, res) => {
  res.json([req.params.id, req.keyward.key.organization_id] satisfies string[]);
});
express().use(expressGuard(keyward, { authenticated: true, cost: (req) => req.body.size }));

Fastify().get<{ Params: { id: string } }>("/projects/:id", { onRequest: fastifyGuard(keyward, rule) }, (request) => {
  return [request.params.id, request.keyward.key.id] satisfies string[];
});
Fastify().addHook("preHandler", fastifyGuard(keyward, rule));

new Hono().get("/projects/:id", honoGuard(keyward, rule), (c) => {
  return c.json([c.req.param("id"), c.var.keyward.key.id] satisfies string[]);
});

type RouteContext = { params: Promise<{ id: string }> };
export const GET: (request: Request, context: RouteContext) => Promise<Response> = webGuard(
  keyward,
  rule,
  async (request, { params }: RouteContext) => Response.json([(await params).id, request.keyward.key.id]),
);

export async function list(): Promise<Key | string | null> {
  for await (const key of keyward.listKeys({ status: "active" })) return key;
  return (await keyward.listKeys()).next_cursor;
}

// @ts-expect-error: a rule needs a scope, or `authenticated`.
expressGuard(keyward, { resource: "projects/{id}" });
// @ts-expect-error: a key needs a name.
void keyward.createKey({ scopes: [] });
// @ts-expect-error: there is no such status.
void keyward.listKeys({ status: "lost" });
// @ts-expect-error: only the Raw method gives CSV.
void keyward.listRequests({ format: "csv" });
