// Every client that baggage-plane is tested with, in the form of http/test/client-kinds.js. Some are ES modules,
// so Node loads this file, and not Jest.

const kinds = require('../../../http/test/client-kinds');

const { fetching, overNodeHttp, overUndici } = kinds;
const nodeMajor = parseInt(process.versions.node);

// Node's own undici comes first, or its fetch would take the dispatcher of whichever of these was loaded.
new Response();

const proxyAgent = (url) => new (require('http-proxy-agent').HttpProxyAgent)(url);
const tunnelAgent = (url) => new (require('https-proxy-agent').HttpsProxyAgent)(url);
const nodeProxyAgent = (url) => new (require('node:http').Agent)({ proxyEnv: { HTTP_PROXY: url } });

const got = (agent, { retries }) => {
  const client = require('got').default.extend({
    agent: { http: agent },
    throwHttpErrors: false,
    retry: { limit: retries ? 2 : 0, backoffLimit: 1, noise: 0 },
  });
  return async (url, options) => {
    const { statusCode, body } = await client(url, options);
    return { status: statusCode, body };
  };
};

const superagent =
  (agent, { retries }) =>
  async (url, { method = 'GET', headers = {}, body, signal }) => {
    const request = require('superagent')(method, url).agent(agent).set(headers);
    request.ok(({ status }) => !retries || status < 500).buffer();
    if (retries) request.retry(2);
    signal?.addEventListener('abort', () => void request.abort());
    const { status, text } = await request.send(body);
    return { status, body: text };
  };

/** `step` is where the caller's headers go on: `build` is before the signature, and `deserialize` after it. */
const s3 =
  (step) =>
  (httpAgent, { retries }) =>
  async (url, { method, headers, body, signal }) => {
    const { S3Client, GetObjectCommand, PutObjectCommand } = require('@aws-sdk/client-s3');
    const { origin, pathname } = new URL(url);
    const client = new S3Client({
      endpoint: origin,
      region: 'test',
      credentials: { accessKeyId: 'id', secretAccessKey: 'secret' },
      defaultsMode: 'legacy',
      forcePathStyle: true,
      maxAttempts: retries ? 3 : 1,
      requestHandler: { httpAgent },
    });
    const addHeaders = (next) => (args) => (Object.assign(args.request.headers, headers), next(args));
    client.middlewareStack.add(addHeaders, { step });
    const object = { Bucket: 'bucket', Key: `key${pathname}` };
    const command =
      method === 'POST' ? new PutObjectCommand({ ...object, Body: body }) : new GetObjectCommand(object);
    try {
      const { $metadata, Body } = await client.send(command, { abortSignal: signal });
      return { status: $metadata.httpStatusCode, body: await Body?.transformToString() };
    } catch (error) {
      if (!(error.$metadata?.httpStatusCode >= 300)) throw error;
      return { status: error.$metadata.httpStatusCode, body: '' };
    }
  };

function echoService() {
  const { create, createFileRegistry } = require('@bufbuild/protobuf');
  const { FileDescriptorProtoSchema, file_google_protobuf_wrappers } = require('@bufbuild/protobuf/wkt');
  const type = '.google.protobuf.StringValue';
  const file = create(FileDescriptorProtoSchema, {
    name: 'echo.proto',
    syntax: 'proto3',
    dependency: ['google/protobuf/wrappers.proto'],
    service: [{ name: 'Echo', method: [{ name: 'Say', inputType: type, outputType: type }] }],
  });
  return createFileRegistry(file, () => file_google_protobuf_wrappers).getService('Echo');
}

const connectRpc = {
  protocol: 'h2',
  can: [],
  startsLater: true,
  open() {
    const { createClient } = require('@connectrpc/connect');
    const { createConnectTransport, Http2SessionManager } = require('@connectrpc/connect-node');
    const [service, managers] = [echoService(), new Map()];
    async function send(baseUrl, { headers, body = '', signal }) {
      const { origin } = new URL(baseUrl);
      if (!managers.has(origin)) managers.set(origin, new Http2SessionManager(origin));
      const options = {
        baseUrl,
        httpVersion: '2',
        useBinaryFormat: false,
        sessionManager: managers.get(origin),
      };
      try {
        const { value } = await createClient(service, createConnectTransport(options)).say(
          { value: body },
          { headers, signal },
        );
        return { status: 200, body: JSON.stringify(value) };
      } catch (error) {
        if (!error.metadata?.has('content-type')) throw error;
        return { status: error.code, body: '' };
      }
    }
    return { send, close: () => managers.forEach((manager) => manager.abort()) };
  },
};

const later = (kind) => ({ ...kind, startsLater: true });
const nodeFetch = (fetch) => overNodeHttp(['redirects'], (agent) => fetching(fetch, { agent }), proxyAgent);

const clients = {
  'node:http': kinds.nodeHttp(proxyAgent),
  'node:http with a tunnel': kinds.nodeHttp(tunnelAgent),
  ...(nodeMajor >= 24 && { "node:http with Node's proxyEnv": kinds.nodeHttp(nodeProxyAgent) }),
  'node:http2': kinds.nodeHttp2,
  'the global fetch': kinds.globalFetch,
  axios: later(kinds.overAxios(require('axios'))),
  got: later(overNodeHttp(['redirects', 'retries'], got, proxyAgent)),
  'node-fetch 2': nodeFetch(require('node-fetch2')),
  'node-fetch 3': nodeFetch(require('node-fetch').default),
  superagent: later(overNodeHttp(['redirects', 'retries'], superagent, proxyAgent)),
  'the AWS SDK': later(overNodeHttp(['retries'], s3('deserialize'), proxyAgent)),
  'Connect-RPC': connectRpc,
};

/** undici 8 needs Node 22. */
const undicis = Object.fromEntries(
  [5, 6, 7, ...(nodeMajor >= 22 ? [8] : [])].map((major) => [`undici ${major}`, require(`undici${major}`)]),
);

for (const [name, undici] of Object.entries(undicis)) {
  clients[`${name}'s request`] = overUndici(undici, 'request');
  clients[`${name}'s fetch`] = overUndici(undici, () => undici.fetch);
}
const newest = Object.values(undicis).at(-1);
clients['the newest undici over HTTP/2'] = overUndici(newest, 'request', { h2: true });

module.exports = { clients, echoService, signingS3: overNodeHttp([], s3('build')), undicis };
