// Checks a token as an API would with a stock library, and prints its claims.
// Usage: node jose.mjs <Keyward's URL> <audience> <token>
import { createRemoteJWKSet, jwtVerify } from "jose";

const [issuer, audience, token] = process.argv.slice(2);
const response = await fetch(`${issuer}/.well-known/oauth-authorization-server`);
const metadata = /** @type {{jwks_uri: string}} */ (await response.json());
const { payload } = await jwtVerify(token, createRemoteJWKSet(new URL(metadata.jwks_uri)), {
  issuer,
  audience,
  algorithms: ["RS256"],
  typ: "at+jwt",
  requiredClaims: ["exp", "sub", "client_id", "iat", "jti"],
});
console.log(JSON.stringify(payload));
