import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';
import { ActiveBaggage } from 'baggage-plane';
import { instrumentHttp } from 'baggage-plane/http';
import { state } from '../../api/src/internal';
import * as paths from '../../transport/src/internal';

// The ways in which the model test calls a callee. `callee.serve(head)` does its work, and may call `head` on the
// way. `caller.learn(part)` is called in the same turn of the event loop as that part of the reply is joined.

/** One process plays every service, so a limit is in force only while its header is written. */
function limited(limits, write) {
  const { settings } = state;
  state.settings = { ...settings, ...limits };
  try {
    return write();
  } finally {
    state.settings = settings;
  }
}

/** In a fork of its own, as the manual advises for concurrent calls that are made by hand. */
export const byHand = (callee, caller, { maxBytes, maxReplyBytes }) =>
  ActiveBaggage.fork(async () => {
    const reply = await ActiveBaggage.run(ActiveBaggage.branchBytes(maxBytes), async () => {
      await callee.serve(() => undefined);
      return ActiveBaggage.replyBytes(Math.max(1, maxReplyBytes));
    });
    ActiveBaggage.joinReply(reply);
    caller.learn('last');
  });

/** Through the paths that every adapter uses, with turns of the event loop for a wire. */
export function inProcess(callee, caller, limits) {
  const call = paths.startCall();
  const attempt = paths.beginAttempt(call, 'localhost');
  const { scope } = paths.admit({
    text: limited(limits, () => paths.headerFor(call, 'localhost', '')),
    bytes: [],
  });
  paths.beginRequest(scope, attempt.id);
  let streams = false;

  async function send(part) {
    const reply = limited(limits, () => paths.replyHeaderFor(scope, { part })) || undefined;
    await turn();
    if (part === 'trailer') return paths.receiveEnd(attempt, reply);
    paths.receiveHead(attempt, { status: 200, reply, aged: false });
    caller.learn('head');
  }

  return new Promise((resolve) => {
    const head = () => ((streams = true), send('head'));
    const end = () => send(streams ? 'trailer' : 'whole').then(() => resolve(caller.learn('last')));
    state.transit.run(scope, () => callee.serve(head, end));
  });
}

export async function startHttp() {
  const undo = instrumentHttp();
  const waiting = new Map();
  const oversized = [];
  const server = createServer(async (incoming, response) => {
    const { callee, limits } = waiting.get(incoming.url);
    waiting.delete(incoming.url);
    const { maxReplyBytes } = limits;
    await callee.serve(
      () => limited({ maxReplyBytes }, () => response.write('.')),
      () => limited({ maxReplyBytes }, () => response.end()),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const agent = new Agent({ keepAlive: true });
  let count = 0;

  const call = (callee, caller, limits) =>
    new Promise((resolve, reject) => {
      const path = `/${count++}`;
      waiting.set(path, { callee, limits });
      limited({ maxBytes: limits.maxBytes }, () => {
        const sent = request({ host: '127.0.0.1', port: server.address().port, path, agent }, (response) => {
          caller.learn('head');
          response.resume().on('end', () => {
            for (const { 'baggage-reply': reply = '' } of [response.headers, response.trailers]) {
              if (reply.length > Math.max(2, limits.maxReplyBytes)) oversized.push(reply.length);
            }
            caller.learn('last');
            resolve(undefined);
          });
        });
        sent.on('error', reject).end();
      });
    });

  const stop = () => {
    undo();
    agent.destroy();
    server.close();
  };
  return { call, stop, oversized };
}
