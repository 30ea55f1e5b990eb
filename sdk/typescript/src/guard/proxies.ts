import ipaddr from "ipaddr.js";
import type { Incoming } from "./incoming.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** The addresses whose X-Forwarded-For is believed. */
export class Proxies {
  readonly #ranges: [Address, number][];

  constructor(ranges: readonly string[]) {
    this.#ranges = ranges.map((text) => {
      const [host = "", bits] = text.split("/");
      const address = parseBare(host);
      const range = `${address}/${bits ?? (address?.kind() === "ipv4" ? 32 : 128)}`;
      if (!address || !ipaddr.isValidCIDR(range)) {
        throw new TypeError(`keyward: "${text}" in trustedProxies is neither an address nor a range like 10.0.0.0/8`);
      }
      return ipaddr.parseCIDR(range);
    });
  }

  /** The last address in the chain that is not a trusted proxy's. It is unknown if that is not an address. */
  clientOf(request: Incoming): string | undefined {
    const { peer } = request;
    const chain = this.#ranges.length > 0 ? request.header("x-forwarded-for") : "";
    if (!peer || !chain) return peer?.replace(/^::ffff:(?=\d+\.)|%.*/g, "");
    const hops = chain.split(",");
    let client = parse(peer);
    while (client && hops.length > 0 && this.#trusts(client)) client = parse(hops.pop()!);
    return client?.toString();
  }

  #trusts(address: Address): boolean {
    return this.#ranges.some((range) => range[0].kind() === address.kind() && address.match(range));
  }
}

/** Reads an address as balancers write it: with or without a port, brackets and quotes. */
function parse(hop: string): Address | undefined {
  const text = hop.trim().replace(/^"|"$/g, "");
  return parseBare(/^\[(.*)\](:\d+)?$/.exec(text)?.[1] ?? text) ?? parseBare(text.replace(/:\d+$/, ""));
}

function parseBare(text: string): Address | undefined {
  const bare = text.replace(/%.*/, "");
  return ipaddr.IPv4.isValidFourPartDecimal(bare) || ipaddr.IPv6.isValid(bare) ? ipaddr.process(bare) : undefined;
}
