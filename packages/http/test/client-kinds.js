// Real clients behind one interface, as an application would set them up. Nothing here knows of baggage.
//
//   can        which of the options of `open` it has: redirects, retries, connections and proxy
//   protocol   http, unless it says https, h2 or 'h2 over TLS'
//   open       gives `send(url, { method, headers, body, signal })`, which resolves with the status and the whole
//              body, and `close()`

const http = require('node:http');
const http2 = require('node:http2');
const https = require('node:https');

function agentFor({ connections, agent, ca }) {
  return agent ?? new (ca ? https : http).Agent({ keepAlive: true, maxSockets: connections, ca });
}

/** `connect` gets an agent of `node:http` and the options. `proxyAgent` makes the agent for a proxy's URL. */
function overNodeHttp(can, connect, proxyAgent) {
  return {
    can: ['connections', ...can, ...(proxyAgent ? ['proxy'] : [])],
    open(options) {
      const agent = agentFor({ ...options, agent: options.proxy && proxyAgent(options.proxy) });
      return { send: connect(agent, options), close: () => agent.destroy() };
    },
  };
}

function nodeHttp(proxyAgent) {
  const connect = (agent) => (url, options) =>
    new Promise((resolve, reject) => {
      const request = (url.startsWith('https') ? https : http).request(url, { ...options, agent });
      request.on('error', reject).on('response', (response) => {
        let body = '';
        response.on('data', (chunk) => (body += chunk)).on('error', reject);
        response.on('end', () => resolve({ status: response.statusCode, body }));
      });
      request.end(options.body);
    });
  return overNodeHttp([], connect, proxyAgent);
}

const nodeHttp2 = {
  protocol: 'h2',
  can: [],
  open() {
    const sessions = new Map();
    const send = (url, { method = 'GET', headers, body, signal }) =>
      new Promise((resolve, reject) => {
        const { origin, pathname } = new URL(url);
        if (sessions.get(origin)?.destroyed !== false) {
          sessions.set(
            origin,
            http2.connect(origin).on('error', () => {}),
          );
        }
        const head = { ':method': method, ':path': pathname, ...headers };
        const stream = sessions.get(origin).request(head, { signal, endStream: false });
        const result = { status: undefined, body: '' };
        stream.on('response', (answer) => (result.status = answer[':status']));
        stream.on('data', (chunk) => (result.body += chunk)).on('error', reject);
        stream.on('end', () => (result.status ? resolve(result) : reject(new Error('no response'))));
        stream.end(body);
      });
    return { send, close: () => sessions.forEach((session) => session.destroy()) };
  },
};

const fetching = (fetch, more) => async (url, options) => {
  const response = await fetch(url, { ...options, ...more });
  return { status: response.status, body: await response.text() };
};

const globalFetch = {
  can: ['redirects'],
  open: () => ({ send: fetching((...args) => fetch(...args)), close() {} }),
};

/** `style` is `request`, or a function that gives a `fetch`. `extra` gives more interceptors, to run first. */
function overUndici(undici, style, { extra, h2 } = {}) {
  const composes = 'compose' in undici.Agent.prototype;
  return {
    protocol: h2 ? 'h2 over TLS' : undefined,
    can: ['redirects', 'connections', ...(composes ? ['retries'] : []), ...(h2 ? [] : ['proxy'])],
    open({ connections, proxy, retries, ca }) {
      const more = extra?.() ?? [];
      const agent = proxy
        ? new undici.ProxyAgent({ uri: proxy })
        : new undici.Agent({ connections, allowH2: h2 === true, connect: { ca } });
      const interceptors = [
        ...(retries ? [undici.interceptors.retry({ minTimeout: 1 })] : []),
        ...(composes && style === 'request' ? [undici.interceptors.redirect({ maxRedirections: 5 })] : []),
        ...more,
      ];
      const dispatcher = interceptors.length > 0 ? agent.compose(interceptors) : agent;
      const request = async (url, options) => {
        const redirects = composes ? {} : { maxRedirections: 5 };
        const response = await undici.request(url, { ...options, ...redirects, dispatcher });
        return { status: response.statusCode, body: await response.body.text() };
      };
      const send = style === 'request' ? request : fetching((...args) => style()(...args), { dispatcher });
      return { send, close: () => agent.destroy() };
    },
  };
}

function overAxios(axios) {
  return {
    can: ['redirects', 'connections', 'proxy'],
    open({ proxy, ...options }) {
      const httpAgent = agentFor(options);
      const { hostname: host, port } = new URL(proxy ?? 'http://none');
      const client = axios.create({
        httpAgent,
        proxy: proxy ? { protocol: 'http', host, port } : false,
        validateStatus: null,
        responseType: 'text',
      });
      const send = async (url, { body, ...rest }) => {
        const { status, data } = await client.request({ url, data: body, ...rest });
        return { status, body: data };
      };
      return { send, close: () => httpAgent.destroy() };
    },
  };
}

module.exports = { fetching, globalFetch, nodeHttp, nodeHttp2, overAxios, overNodeHttp, overUndici };
