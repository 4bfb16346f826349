// What stands on both sides of a server under test. It speaks HTTP by hand, to leave the CPU to that server.
import assert from 'node:assert/strict';
import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { accountOf, addTo, newSlot, replyOf, tallyOf, toBase64Url } from '../../api/src/internal';
import { Baggage } from '../../runtime/src';
import type { Kind } from './hop';

const REFUSAL = 'HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n';

const REQUEST_END = /\r\n\r\n$/;
/** With the body `ok`, or with chunks and perhaps a trailer. */
const RESPONSE_END = /\r\n(?:\r\nok|0\r\n(?:.+\r\n)?\r\n)$/;

/** For a socket with one message under way at a time. */
function onMessages(socket: Socket, end: RegExp, each: (message: string) => void): void {
  let pending = '';
  socket.setEncoding('latin1').on('data', (chunk: string) => {
    const message = pending + chunk;
    pending = end.test(message) ? '' : message;
    if (pending === '') each(message);
  });
}

/** What a callee with replies on would say after one query. */
function replyTo(call: string): string {
  const scope = newSlot(Baggage.newInstance());
  addTo(tallyOf(accountOf(scope)), 'db.rows', 3);
  return toBase64Url(replyOf(scope, { maxBytes: Infinity, call }));
}

/** It insists on baggage, and replies to a call that names itself. */
function serveUpstream(socket: Socket): void {
  socket.on('error', () => socket.destroy());
  onMessages(socket, REQUEST_END, (head) => {
    const call = /\r\nbaggage-reply-to: (.*)/.exec(head)?.[1];
    const reply = call === undefined ? '' : `baggage-reply: ${replyTo(call)}\r\n`;
    socket.write(
      head.includes('\r\nbaggage: ') ? `HTTP/1.1 200 OK\r\n${reply}Content-Length: 2\r\n\r\nok` : REFUSAL,
    );
  });
}

export async function withUpstream<T>(use: (port: number) => Promise<T>): Promise<T> {
  const upstream = createServer({ noDelay: true }, serveUpstream).listen(0, '127.0.0.1');
  await once(upstream, 'listening');
  try {
    return await use((upstream.address() as AddressInfo).port);
  } finally {
    upstream.close();
  }
}

export interface Hop {
  readonly child: ChildProcess;
  readonly port: number;
}

const nextMessage = async (child: ChildProcess): Promise<number> =>
  (await once(child, 'message'))[0] as number;

/** It ends when its `child` is disconnected. */
export async function startHop(kind: Kind, upstreamPort: number, replies = false): Promise<Hop> {
  const env = replies ? { ...process.env, BAGGAGE_REPLY: 'true' } : process.env;
  const child = fork(require.resolve('./hop'), [kind, String(upstreamPort)], { execArgv: [], env });
  return { child, port: await nextMessage(child) };
}

function cpuTimeOf({ child }: Hop): Promise<number> {
  child.send('cpu');
  return nextMessage(child);
}

export interface Load {
  readonly headers: readonly string[];
  readonly requests: number;
  readonly connections: number;
  /** Throws unless a response is as it should be. */
  readonly check?: (response: string) => void;
}

let sent = 0;

/** The CPU time that the hop takes for each request, in nanoseconds. */
export async function burst(hop: Hop, { headers, requests, connections, check }: Load): Promise<number> {
  const sockets = Array.from({ length: connections }, () =>
    connect({ port: hop.port, host: '127.0.0.1', noDelay: true }),
  );
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));
  const before = await cpuTimeOf(hop);
  let left = requests;
  const drive = (socket: Socket): Promise<void> =>
    new Promise((resolve, reject) => {
      const next = (): void => {
        if (left-- <= 0) return resolve();
        socket.write(`GET / HTTP/1.1\r\nHost: a\r\nbaggage: ${headers[sent++ % headers.length]}\r\n\r\n`);
      };
      socket.on('error', reject).on('close', () => reject(new Error('The server closed a connection')));
      onMessages(socket, RESPONSE_END, (response) => {
        assert.ok(response.startsWith('HTTP/1.1 200 '), response);
        check?.(response);
        next();
      });
      next();
    });
  await Promise.all(sockets.map(drive));
  const after = await cpuTimeOf(hop);
  for (const socket of sockets) socket.end();
  return (after - before) / requests;
}
