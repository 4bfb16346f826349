import { hostOfUrl } from './call';
import { privatePart } from './patch';

/** No host has this name, so only `*` lists it. */
const UNKNOWN = 'an unknown proxy';

const nodeProxyOf = privatePart('kProxyConfig');
const undiciProxyOf = privatePart('proxy agent options');
const socksProxyOf = privatePart('proxy url');

/**
 * The proxy by which an agent of `node:http` sends a request that is not encrypted for its target. An agent that
 * has `rewritten` the path to a whole URL uses one, whether or not it says which.
 */
export function proxyOfAgent(agent: unknown, path: string, rewritten: boolean): string | undefined {
  let named: string | undefined;
  if (typeof agent === 'object' && agent !== null) {
    // As in http-proxy-agent and its family, hpagent, npm's agent and tunnel.
    const { proxy, proxyOptions } = agent as { proxy?: unknown; proxyOptions?: unknown };
    named = hostOf(proxy ?? proxyOptions ?? (path.startsWith('/') ? undefined : nodeProxyOf(agent)));
  }
  return named ?? (rewritten ? UNKNOWN : undefined);
}

/** The proxy of undici's `ProxyAgent` or `Socks5ProxyAgent`. */
export function proxyOfDispatcher(dispatcher: object): string | undefined {
  return hostOf(undiciProxyOf(dispatcher) ?? socksProxyOf(dispatcher));
}

/** `proxy` is a URL, or options that hold one or a host. Some agents that use none have empty options. */
function hostOf(proxy: unknown): string | undefined {
  if (!proxy) return undefined;
  if (typeof proxy === 'string') return hostOfUrl(proxy) || UNKNOWN;
  const { href, uri, url, hostname, host } = proxy as Record<string, unknown>;
  const name = hostname ?? host;
  return hostOf(href ?? uri ?? url) ?? (typeof name === 'string' ? name : undefined);
}
