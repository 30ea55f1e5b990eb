// An OpenID provider with organizations as Auth0 has them: it takes an `organization` parameter,
// returns `org_id`, and names itself with a slash at the end. Its sign-in form lets a test say what
// it vouches for, which claims about the address go in the ID token, and spoil the state or the nonce.
//
//     node provider.mjs PORT REDIRECT_URI
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const [port, redirectURI] = process.argv.slice(2);

/** @type {Map<string, Record<string, object>>} */
const accounts = new Map();

const provider = new Provider(`http://localhost:${port}/`, {
  clients: [{ client_id: "keyward", client_secret: "the-client-secret", redirect_uris: [redirectURI] }],
  claims: { openid: ["sub", "org_id"], email: ["email", "email_verified"] },
  conformIdTokenClaims: false,
  extraParams: ["organization"],
  pkce: { required: () => true },
  features: { devInteractions: { enabled: false } },
  cookies: { keys: [randomUUID()] },
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  findAccount: (_, sub) => ({ accountId: sub, claims: (use) => ({ sub, ...accounts.get(sub)?.[use] }) }),
});

/**
 * @param {import("node:http").IncomingMessage} request
 * @param {import("node:http").ServerResponse} response
 */
async function signIn(request, response) {
  const interaction = await provider.interactionDetails(request, response);
  const { organization = "", state, nonce } = interaction.params;
  if (request.method === "GET") {
    const fields = Object.entries({ email: "", email_verified: "true", org_id: organization, id_token: "", state, nonce });
    const inputs = fields.map(([name, value]) => `<p><label>${name}<input name="${name}" value="${value}"></label>`);
    response.setHeader("Content-Type", "text/html");
    response.end(`<!doctype html><link rel="icon" href="data:,"><form method="post">${inputs.join("")}<button>Log in</button></form>`);
    return;
  }
  const form = Object.fromEntries(new URLSearchParams(await text(request)));
  const accountId = "idp|" + form.email;
  accounts.set(accountId, {
    id_token: { org_id: form.org_id || undefined, ...JSON.parse(form.id_token || "{}") },
    userinfo: { email: form.email, email_verified: form.email_verified === "true" },
  });
  Object.assign(interaction.params, { state: form.state, nonce: form.nonce });
  await interaction.persist();
  const grant = new provider.Grant({ accountId, clientId: "keyward" });
  grant.addOIDCScope("openid email");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

const protocol = provider.callback();
createServer((request, response) => (request.url?.startsWith("/interaction/") ? signIn : protocol)(request, response)).listen(Number(port), "127.0.0.1");
