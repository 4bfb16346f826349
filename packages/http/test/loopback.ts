import { execFileSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { instrumentHttp } from '../src';
import { instrumentServers } from '../src/instrument-servers';

let credentials;

/** A key and a self-signed certificate for 127.0.0.1. */
export function tls() {
  if (credentials !== undefined) return credentials;
  const folder = mkdtempSync(join(tmpdir(), 'baggage-tls-'));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test';
  const rest = '-addext subjectAltName=IP:127.0.0.1 -keyout key -out cert';
  execFileSync('openssl', `${request} ${rest}`.split(' '), { cwd: folder, stdio: 'pipe' });
  credentials = { key: readFileSync(join(folder, 'key')), cert: readFileSync(join(folder, 'cert')) };
  rmSync(folder, { recursive: true });
  return credentials;
}

const cleanups = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

export const afterTest = (cleanup) => void cleanups.push(cleanup);
export const instrument = () => afterTest(instrumentHttp());
/** So that a test's client stands for a caller with no adapter. */
export const instrumentOnlyServers = () => instrumentServers().forEach(afterTest);

/** Listens on loopback until the test ends. Returns the origin. */
export async function listen(server, scheme = 'http') {
  const sockets = new Set<{ destroy() }>();
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  afterTest(() => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  });
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

/** A server that `instrumentHttp` does not reach, to stand for another process. */
export function plainServer(handler, secure = false) {
  const server = secure ? https.createServer(tls(), handler) : http.createServer(handler);
  server.emit = EventEmitter.prototype.emit;
  return listen(server, secure ? 'https' : 'http');
}

/** The same server under a name that `sendTo: ['127.0.0.1']` does not list. */
export const byName = (origin) => origin.replace('127.0.0.1', 'localhost');

export function keptAgent(options = {}, secure = false) {
  const agent = secure
    ? new https.Agent({ keepAlive: true, ca: tls().cert, ...options })
    : new http.Agent({ keepAlive: true, ...options });
  afterTest(() => agent.destroy());
  return agent;
}

/** One HTTP/1 request. `write` sends the body and ends it. */
export function send(url, options = {}, write = (request) => request.end()): Promise<Record<string, never>> {
  return new Promise((resolve, reject) => {
    const request = (url.startsWith('https') ? https : http).request(url, options, (response) => {
      const { statusCode: status, headers, rawHeaders } = response;
      let body = '';
      response.on('data', (chunk) => (body += chunk)).on('error', reject);
      response.on('end', () => resolve({ status, headers, rawHeaders, body, trailers: response.trailers }));
    });
    write(request.on('error', reject));
  });
}

/** A function that makes requests on one HTTP/2 session. */
export function http2Client(origin) {
  const session = http2.connect(origin, origin.startsWith('https') ? { ca: tls().cert } : {});
  afterTest(() => session.destroy());
  return async (sent = {}, write = (stream) => stream.end(), options = {}) => {
    const stream = session.request(sent, { endStream: false, ...options });
    let trailers = {};
    stream.on('trailers', (given) => (trailers = given));
    write(stream);
    const [headers] = await once(stream, 'response');
    let body = '';
    for await (const chunk of stream) body += chunk;
    return { status: headers[':status'], headers, body, trailers };
  };
}

export const encodeReply = (reply) => Buffer.from(reply).toString('base64url');
export const replyIn = (headers) =>
  headers['baggage-reply'] === undefined ? undefined : Buffer.from(headers['baggage-reply'], 'base64url');

/** For `send`: a body whose end comes well after the headers. */
export const lateBody = (body) => async (request) => {
  request.write(body.slice(0, 2));
  await setTimeout(10);
  request.end(body.slice(2));
};
