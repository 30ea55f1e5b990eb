// The app that the conformance suite drives: the routes of sdk/conformance/routes.json, in each framework named.
import { readFileSync } from "node:fs";
import { Keyward } from "@keyward/sdk";
import { frameworks, listen } from "./frameworks.mjs";

const { guards, routes } = JSON.parse(readFileSync(process.env.CONFORMANCE_ROUTES, "utf8"));

function handle({ pass, params, query }) {
  if (query.has("cost")) pass?.setCost(Number(query.get("cost")));
  if (query.has("fail")) throw new Error("the handler was asked to fail");
  return {
    status: Number(query.get("status") ?? 200),
    headers: { "Access-Control-Allow-Origin": "*", "X-Handler": "ran" },
    body: {
      key_id: pass?.key.id ?? null,
      organization_id: pass?.key.organization_id ?? null,
      plan: pass?.organization?.plan ?? null,
      resources: pass?.resources ?? null,
      id: params.id ?? null,
    },
  };
}

const [urls, servers, clients] = [{}, [], []];
for (const name of process.argv.slice(2)) {
  const named = {};
  for (const [guard, { timeout_ms, trusted_proxies, carriers }] of Object.entries(guards)) {
    const options = { timeout: timeout_ms, trustedProxies: trusted_proxies, carriers, passPreflights: true };
    clients.push((named[guard] = new Keyward(options)));
  }
  const served = await listen(
    frameworks[name](
      routes.map(({ method, path, guard, rules }) => ({
        method,
        path,
        handle,
        keyward: named[guard],
        rules: rules.map(({ any_resource, ...rule }) => ({ ...rule, anyResource: any_resource })),
      })),
    ),
  );
  servers.push(served);
  urls[name] = served.url;
}
console.log(JSON.stringify(urls));

process.once("SIGTERM", async () => {
  await Promise.all(servers.map((server) => server.close()));
  await Promise.all(clients.map((keyward) => keyward.flush()));
  process.exit(0);
});
